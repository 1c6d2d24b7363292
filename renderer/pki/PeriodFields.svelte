<script lang="ts">
  import TextField from '../widgets/TextField.svelte';

  let {
    from = $bindable(),
    until = $bindable(),
    usual,
  }: { from: string; until: string; usual: string } = $props();
</script>

<div class="columns">
  <TextField label="Valid for, or until" name="until" placeholder={usual} bind:value={until} />
  <TextField label="Valid from" name="from" placeholder="Now" bind:value={from} />
</div>
