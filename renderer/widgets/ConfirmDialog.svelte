<!-- @component Says what a step will cost, and runs it if the user goes on. -->
<script lang="ts">
  import FormDialog from './FormDialog.svelte';

  const {
    title,
    message,
    verb,
    run,
  }: { title: string; message: string; verb: string; run(): Promise<unknown> } = $props();
</script>

<FormDialog {title} submitLabel={verb} danger onsubmit={run}><p>{message}</p></FormDialog>
