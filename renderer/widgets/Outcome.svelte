<!-- @component What a task is doing, or how it or a query failed. It shows nothing otherwise. -->
<script lang="ts">
  import LoaderCircle from '@lucide/svelte/icons/loader-circle';
  import type { Query } from '../lib/query.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Callout from './Callout.svelte';

  const { of: source }: { of: Task | Query<unknown> } = $props();
  const failure = $derived(source instanceof Task ? source.generalFailure : source.failure);
</script>

{#if failure}
  <Callout tone="danger">{failure.message}</Callout>
{:else if source instanceof Task && source.busy}
  <p class="row soft" role="status">
    <span><LoaderCircle size={15} /></span>{source.progress ?? 'Working…'}
  </p>
{/if}

<style>
  span {
    display: flex;
    animation: spin 1s linear infinite;
  }
  @keyframes spin {
    to {
      rotate: 1turn;
    }
  }
</style>
