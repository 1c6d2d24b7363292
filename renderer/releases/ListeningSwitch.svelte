<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';

  const { name, listening }: { name: string; listening: boolean } = $props();
</script>

<button
  type="button"
  role="switch"
  aria-checked={listening}
  aria-label="Listen for {name}"
  onclick={() => reporting(() => api.setPairingListening({ name, listening: !listening }))}
></button>

<style>
  button {
    flex: none;
    width: 40px;
    height: 24px;
    padding: 3px;
    border: 0;
    border-radius: 12px;
    background: var(--line-strong);
    transition: background 0.15s;
  }
  button::before {
    display: block;
    width: 18px;
    height: 18px;
    border-radius: 50%;
    background: var(--on-fill);
    content: '';
    transition: translate 0.15s;
  }
  [aria-checked='true'] {
    background: var(--accent-fill);
  }
  [aria-checked='true']::before {
    translate: 16px;
  }
</style>
