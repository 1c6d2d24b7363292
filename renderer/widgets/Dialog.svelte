<!-- @component A dialog to read. For one that does something, see FormDialog. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import { dialogCloser } from '../lib/dialogs.svelte.ts';
  import { reachable } from '../lib/scrolling.ts';
  import Button from './Button.svelte';
  import Modal from './Modal.svelte';

  interface Props {
    title: string;
    wide?: boolean | undefined;
    closeLabel?: string;
    children: Snippet;
    /** Buttons after the one that closes it. */
    actions?: Snippet | undefined;
    onsubmit?: (() => void) | undefined;
  }

  const { title, wide, closeLabel = 'Done', children, actions, onsubmit }: Props = $props();
  const close = dialogCloser();
  let isScrolled = $state(false);

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    onsubmit?.();
  }
</script>

<Modal label={title} {wide} onclose={close}>
  <form novalidate onsubmit={submit}>
    <h1 class={{ isScrolled }}><span class="few-lines">{title}</span></h1>
    <div
      class="body stack"
      onscroll={({ currentTarget }) => (isScrolled = currentTarget.scrollTop > 0)}
      {@attach reachable}
    >
      {@render children()}
    </div>
    <div class="foot row wrap">
      <Button onclick={close}>{closeLabel}</Button>
      {@render actions?.()}
    </div>
  </form>
</Modal>

<style>
  form {
    display: contents;
  }
  h1 {
    padding: var(--space-5) var(--space-5) var(--space-3);
    font-size: 17px;
  }
  .isScrolled {
    box-shadow: inset 0 -1px var(--line);
  }
  .body {
    padding: var(--space-1) var(--space-5) var(--space-5);
    overflow-y: auto;
    scroll-padding-block: var(--space-6);
  }
  .foot {
    justify-content: flex-end;
    padding: var(--space-3) var(--space-5);
    border-top: 1px solid var(--line);
    background: var(--surface-sunken);
  }
</style>
