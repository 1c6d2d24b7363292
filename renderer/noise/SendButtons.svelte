<!-- @component Copies or saves a text that is meant for someone else. -->
<script lang="ts">
  import Copy from '@lucide/svelte/icons/copy';
  import Save from '@lucide/svelte/icons/save';
  import { api } from '../lib/api.svelte.ts';
  import { chooseDestination } from '../lib/saving.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Outcome from '../widgets/Outcome.svelte';

  interface Props {
    text: string;
    fileName: string;
    /** Saves a certificate without its armour, as other Noise programs expect it. */
    raw?: boolean;
  }

  const { text, fileName, raw = false }: Props = $props();
  const task = new Task();
  let done = $state('');

  async function copy(): Promise<void> {
    await api.copyText({ text });
    done = 'Copied.';
  }

  async function save(): Promise<void> {
    const { file } = await api.saveNoiseText({ text, raw, out: await chooseDestination(fileName) });
    done = `Saved ${file}.`;
  }
</script>

<div class="row wrap">
  <Button icon={Save} onclick={() => task.run(save)}>Save…</Button>
  <Button icon={Copy} onclick={() => task.run(copy)}>Copy</Button>
  <span class="soft" role="status">{done}</span>
</div>
{#if task.failure}<Outcome of={task} />{/if}
