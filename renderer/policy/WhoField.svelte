<!-- @component Chooses a requester. Its value is the form's `who`. -->
<script lang="ts">
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { type Choices, including, type Option } from './forms.ts';

  interface Props {
    value: string;
    choices: Choices | undefined;
    /** The kinds that have no name, such as `owner`, which are on offer. */
    others: ('anyone' | 'owner' | 'ssh' | 'unproven')[];
    /** Whether a pairing may be one that this ring does not have. */
    isForeign?: boolean;
  }

  const OTHERS = {
    anyone: 'Anyone',
    owner: 'You',
    ssh: 'A program that uses the SSH agent',
    unproven: 'A requester that proves nothing',
  };

  let { value = $bindable(), choices, others, isForeign = false }: Props = $props();
  const [, kind = '', name = ''] = $derived(/^([^:]*:?)(.*)$/s.exec(value) ?? []);

  const kinds: Option[] = $derived([
    { value: '', label: 'Choose…' },
    { value: 'pairing:', label: 'A paired build machine' },
    { value: 'holder:', label: 'The holder of a certificate' },
    { value: 'key:', label: 'The holder of a key' },
    ...others.map((other) => ({ value: other, label: OTHERS[other] })),
  ]);

  function namesFor(prefix: string): Option[] {
    if (prefix === 'holder:') return choices?.holders ?? [];
    const pairings = prefix === 'pairing:' && !isForeign ? (choices?.pairings ?? []) : [];
    return pairings.map((pairing) => ({ value: pairing, label: pairing }));
  }

  const label = $derived(
    { 'pairing:': 'Pairing', 'holder:': 'Certificate' }[kind] ?? 'Fingerprint',
  );
  const choose = (next: string) => (value = next + (namesFor(next)[0]?.value ?? ''));
  const rename = (next: string) => (value = kind + next);
</script>

<div class="columns">
  <SelectField
    label="Who"
    name="who"
    options={including(kinds, kind)}
    bind:value={() => kind, choose}
  />
  {#if kind === 'key:' || (kind === 'pairing:' && isForeign)}
    <TextField {label} name="whoName" code={kind === 'key:'} bind:value={() => name, rename} />
  {:else if kind.endsWith(':')}
    <SelectField
      {label}
      name="whoName"
      options={including(namesFor(kind), name)}
      hint={namesFor(kind).length === 0 ? 'The key ring has none yet.' : undefined}
      bind:value={() => name, rename}
    />
  {/if}
</div>
