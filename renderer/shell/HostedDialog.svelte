<script lang="ts">
  import { type OpenDialog, provideClose } from '../lib/dialogs.svelte.ts';

  const { dialog }: { dialog: OpenDialog } = $props();
  // The list is keyed by the dialog, so this one never changes, and closing may outlive the component.
  // svelte-ignore state_referenced_locally
  const { component: Content, props: given, close } = dialog;
  provideClose(close);
</script>

<Content {...given} />
