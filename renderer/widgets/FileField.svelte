<script lang="ts">
  import ClipboardPaste from '@lucide/svelte/icons/clipboard-paste';
  import FolderOpen from '@lucide/svelte/icons/folder-open';
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from './Button.svelte';
  import Field, { type FieldProps } from './Field.svelte';

  let {
    value = $bindable(),
    pasteable = false,
    ...field
  }: FieldProps & { value: FileHandle | undefined; pasteable?: boolean } = $props();

  const take = (pick: () => Promise<FileHandle | undefined>) =>
    reporting(async () => (value = (await pick()) ?? value));

  function ondrop(event: DragEvent): void {
    event.preventDefault();
    const files = [...(event.dataTransfer?.files ?? [])];
    void take(async () => (await window.countersign.drop(files))[0]);
  }
</script>

<Field {...field}>
  {#snippet children(control)}
    <div class="row" role="presentation" {ondrop}>
      <Button
        {...control}
        icon={FolderOpen}
        onclick={() => take(async () => (await api.chooseFiles({}))[0])}
      >
        Choose…
      </Button>
      {#if pasteable}<Button icon={ClipboardPaste} onclick={() => take(() => api.pasteAsFile({}))}>
          Paste
        </Button>{/if}
      <span class={['clipped', !value && 'soft']} role="status">
        {value?.name ?? 'or drop a file here'}
      </span>
    </div>
  {/snippet}
</Field>
