<script lang="ts">
  import Search from '@lucide/svelte/icons/search';
  import { listen } from '../lib/api.svelte.ts';

  let { value = $bindable(), label }: { value: string; label: string } = $props();
  let input: HTMLInputElement;

  $effect(() =>
    listen((event) => event.type === 'command' && event.command === 'find' && input.select()),
  );
</script>

<div class="grow">
  <span class="soft"><Search size={15} /></span>
  <input bind:this={input} type="search" placeholder={label} aria-label={label} bind:value />
</div>

<style>
  div {
    position: relative;
  }
  span {
    position: absolute;
    top: 9px;
    left: 10px;
    display: flex;
    pointer-events: none;
  }
  div input[type='search'] {
    padding-left: 32px;
  }
</style>
