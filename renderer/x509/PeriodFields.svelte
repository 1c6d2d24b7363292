<script lang="ts">
  import TextField from '../widgets/TextField.svelte';

  let {
    from = $bindable(),
    until = $bindable(),
    usual,
  }: { from: string; until: string; usual: string } = $props();
</script>

<div class="columns">
  <TextField label="Valid from" name="from" placeholder="Now" bind:value={from} />
  <TextField
    label="Valid until"
    name="until"
    placeholder={usual}
    hint="A date, or a length such as 90 days."
    bind:value={until}
  />
</div>
