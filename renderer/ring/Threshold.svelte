<!-- @component The frame of the screens before a ring is open. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import logo from '../../build/icons/icon.svg';

  const { title, text, children }: { title: string; text?: string | undefined; children: Snippet } =
    $props();
</script>

<main>
  <div class="panel stack">
    <header>
      <img src={logo} alt="" width="64" height="64" />
      <h1>{title}</h1>
      {#if text}<p class="soft">{text}</p>{/if}
    </header>
    {@render children()}
  </div>
</main>

<style>
  main {
    display: grid;
    place-items: center;
    min-height: 100vh;
    padding: var(--space-4);
    background: radial-gradient(ellipse at top, var(--accent-ground), var(--surface-sunken) 70%);
  }
  .panel {
    width: 420px;
    padding: var(--space-5) var(--space-6) var(--space-6);
    border-radius: 16px;
    background: var(--surface);
    box-shadow: var(--shadow);
  }
  header {
    text-align: center;
  }
  h1 {
    margin: var(--space-1) 0;
  }
</style>
