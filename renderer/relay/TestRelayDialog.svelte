<script lang="ts">
  import RelayField from './RelayField.svelte';
  import Dialog from '../widgets/Dialog.svelte';

  let relay = $state('');
  let field = $state<RelayField>();
</script>

<Dialog title="Test a relay" wide onsubmit={() => field?.test()}>
  <RelayField
    bind:this={field}
    bind:value={relay}
    hint="The test opens a session with itself. It uses no key."
  />
</Dialog>
