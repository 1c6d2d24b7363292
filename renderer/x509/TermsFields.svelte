<!-- @component What a new certificate is for, and for how long. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { counted } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { enclosingTask } from '../lib/task.svelte.ts';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import type { Terms } from './forms.ts';

  interface Props {
    terms: Terms;
    hasRequest?: boolean;
    isRoot?: boolean;
    /** Further fields that are seldom needed. */
    children?: Snippet;
  }

  let { terms = $bindable(), hasRequest = false, isRoot = false, children }: Props = $props();
  const templates = query(() => api.listX509Templates({}), []);
  const task = enclosingTask();
  let isOpen = $state(false);
  const isAuthority = $derived(terms.template === 'ca');

  const options = $derived([
    ...(hasRequest ? [{ value: undefined, label: 'The nearest to what is asked for' }] : []),
    ...(templates.value ?? []).map(({ template, name }) => ({ value: template, label: name })),
  ]);
  const depths = $derived([
    { value: undefined, label: isRoot ? 'Any number' : 'None' },
    ...[0, 1, 2, 3]
      .slice(isRoot ? 0 : 1)
      .map((value) => ({ value, label: value === 0 ? 'None' : counted(value, 'level') })),
  ]);

  // A mistake must not be reported out of sight.
  $effect(() => {
    if (['from', 'permit', 'exclude', 'crlUrl'].includes(task?.failure?.field ?? '')) isOpen = true;
  });
</script>

<div class="columns">
  <SelectField label="Purpose" name="template" {options} bind:value={terms.template} />
  <TextField
    label="Valid until"
    name="until"
    placeholder={isAuthority ? `${isRoot ? 10 : 5} years` : '365 days'}
    hint="A date, or a length such as 90 days."
    bind:value={terms.until}
  />
</div>
{#if !isAuthority}
  <TextField
    label="Hosts and addresses"
    name="names"
    placeholder={hasRequest
      ? 'Those asked for that suit the purpose'
      : 'Optional: example.org, 192.0.2.1'}
    bind:value={terms.names}
  />
{/if}
<details bind:open={isOpen}>
  <summary>More options</summary>
  <div class="stack">
    <TextField label="Valid from" name="from" placeholder="Now" bind:value={terms.from} />
    {#if isAuthority}
      <SelectField
        label="Authorities below it"
        name="pathLength"
        options={depths}
        bind:value={terms.pathLength}
      />
      <div class="columns">
        <TextField
          label="May issue only within"
          name="permit"
          placeholder="example.org, 10.0.0.0/8"
          bind:value={terms.permit}
        />
        <TextField label="May never issue within" name="exclude" bind:value={terms.exclude} />
      </div>
    {/if}
    {@render children?.()}
  </div>
</details>
