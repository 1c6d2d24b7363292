<!-- @component The rules by which a CA suggests names. Each gives one suggestion. -->
<script lang="ts">
  import Plus from '@lucide/svelte/icons/plus';
  import X from '@lucide/svelte/icons/x';
  import Button from '../widgets/Button.svelte';
  import type { CaForm } from './ca-form.ts';

  const TYPES = { param: 'The answers to', hash: 'A hash of the answers to', random: 'Chance' };

  let { rules = $bindable() }: { rules: CaForm['naming'] } = $props();
  const id = $props.id();

  function remove(index: number): void {
    rules.splice(index, 1);
    document.getElementById(id)?.focus();
  }
</script>

<fieldset>
  <legend>Suggest names from</legend>
  <div class="stack tight">
    {#each rules as rule, index (rule)}
      <div class="row">
        <select aria-label="Naming rule {index + 1}" bind:value={rule.type}>
          {#each Object.entries(TYPES) as [value, label] (value)}<option {value}>
              {label}
            </option>{/each}
        </select>
        {#if rule.type !== 'random'}
          <input
            aria-label="Answers for rule {index + 1}"
            placeholder="All that is asked for"
            bind:value={rule.parameters}
          />
        {/if}
        <Button
          look="quiet"
          icon={X}
          label="Remove rule {index + 1}"
          onclick={() => remove(index)}
        />
      </div>
    {/each}
    <div class="row">
      <Button {id} icon={Plus} onclick={() => rules.push({ type: 'param', parameters: '' })}>
        Add a rule
      </Button>
      {#if rules.length === 0}<span class="soft">With none, the answers, or else chance.</span>{/if}
    </div>
  </div>
</fieldset>
