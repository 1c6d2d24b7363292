<!-- @component Asks for the ring's passphrase again, for a step that needs it. -->
<script lang="ts">
  import FormDialog from './FormDialog.svelte';
  import RingPassphraseField from './RingPassphraseField.svelte';

  const {
    title,
    message,
    verb,
    run,
  }: {
    title: string;
    message: string;
    verb: string;
    run(ringPassphrase: string): Promise<unknown>;
  } = $props();
  let ringPassphrase = $state('');
</script>

<FormDialog {title} submitLabel={verb} onsubmit={() => run(ringPassphrase)}>
  <p>{message}</p>
  <RingPassphraseField bind:value={ringPassphrase} />
</FormDialog>
