<script lang="ts">
  import type { Form } from './forms.ts';

  const DAYS = {
    mon: 'Mon',
    tue: 'Tue',
    wed: 'Wed',
    thu: 'Thu',
    fri: 'Fri',
    sat: 'Sat',
    sun: 'Sun',
  };

  let { value = $bindable() }: { value: Form['weekdays'] } = $props();
</script>

<fieldset>
  <legend>Only on <span class="soft">(every day, if none is ticked)</span></legend>
  <div class="days row wrap">
    {#each Object.entries(DAYS) as [day, label] (day)}
      <label class="row"><input type="checkbox" value={day} bind:group={value} />{label}</label>
    {/each}
  </div>
</fieldset>

<style>
  .days {
    gap: var(--space-2) var(--space-4);
  }
  label {
    gap: var(--space-1);
  }
</style>
