<!--
  @component
  A dialog that runs `onsubmit`, shows its progress and failure, and closes when it succeeds, unless
  it returns 'stay'. Closing the dialog cancels the work.
-->
<script lang="ts">
  import { onDestroy, type Snippet } from 'svelte';
  import type { Follower } from '../lib/api.svelte.ts';
  import { dialogCloser } from '../lib/dialogs.svelte.ts';
  import { provideTask, Task } from '../lib/task.svelte.ts';
  import Button from './Button.svelte';
  import Dialog from './Dialog.svelte';
  import Outcome from './Outcome.svelte';

  interface Props {
    title: string;
    submitLabel: string;
    onsubmit(follower: Follower): Promise<unknown>;
    wide?: boolean;
    danger?: boolean;
    disabled?: boolean;
    /** Give one to run other work in the dialog too. */
    task?: Task;
    children: Snippet;
    /** Buttons before the one that submits. */
    otherActions?: Snippet;
  }

  const {
    title,
    submitLabel,
    onsubmit,
    wide,
    danger,
    disabled,
    task = new Task(),
    children,
    otherActions,
  }: Props = $props();
  const close = dialogCloser();
  // svelte-ignore state_referenced_locally
  provideTask(task);
  onDestroy(() => task.cancel());

  function submit(): void {
    void task.run(async (follower) => (await onsubmit(follower)) === 'stay' || close());
  }

  /** The dialog may be taller than the window, and a failure must not go unseen. */
  function reveal(element: HTMLElement): void {
    if (task.generalFailure || task.busy) element.scrollIntoView({ block: 'nearest' });
  }
</script>

<Dialog {title} {wide} closeLabel="Cancel" onsubmit={submit}>
  {@render children()}
  {#if task.generalFailure || task.busy}<div {@attach reveal}><Outcome of={task} /></div>{/if}
  {#snippet actions()}
    {@render otherActions?.()}
    <Button type="submit" look={danger ? 'danger' : 'primary'} {disabled} aria-busy={task.busy}>
      {submitLabel}
    </Button>
  {/snippet}
</Dialog>
