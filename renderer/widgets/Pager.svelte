<!-- @component Turns the pages of a list, and shows nothing if there is only one. Pages count from 0. -->
<script lang="ts">
  import ChevronLeft from '@lucide/svelte/icons/chevron-left';
  import ChevronRight from '@lucide/svelte/icons/chevron-right';
  import Button from './Button.svelte';

  interface Props {
    page: number;
    hasMore: boolean;
    /** Where in the list this page is. */
    label: string;
  }

  let { page = $bindable(), hasMore, label }: Props = $props();
</script>

{#if page > 0 || hasMore}
  <div class="row">
    <span class="grow small soft" role="status">{label}</span>
    <Button icon={ChevronLeft} label="Previous page" disabled={page === 0} onclick={() => page--} />
    <Button icon={ChevronRight} label="Next page" disabled={!hasMore} onclick={() => page++} />
  </div>
{/if}
