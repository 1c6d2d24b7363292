<script lang="ts">
  import Scale from '@lucide/svelte/icons/scale';
  import EmptyState from '../widgets/EmptyState.svelte';
  import Page from '../widgets/Page.svelte';
</script>

<Page title="Policy">
  <EmptyState
    icon={Scale}
    title="You are asked about everything"
    text="With no rules, every request waits for your approval."
  />
</Page>
