<script lang="ts">
  import { openDialogs } from '../lib/dialogs.svelte.ts';
  import HostedDialog from './HostedDialog.svelte';
</script>

{#each openDialogs() as dialog (dialog)}<HostedDialog {dialog} />{/each}
