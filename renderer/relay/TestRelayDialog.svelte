<script lang="ts">
  import Dialog from '../widgets/Dialog.svelte';
  import RelayField from './RelayField.svelte';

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
