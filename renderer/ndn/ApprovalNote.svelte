<script lang="ts">
  import type { Prompt } from '../../app/gate/approver.ts';

  const { prompt }: { prompt: Prompt } = $props();
</script>

{#if prompt.explanation.attributes.ndn_challenge === 'pin'}
  <p class="small soft">
    If you approve, the PIN appears on the Approvals page of the main window. Give it only to
    someone whom you know to hold this key.
  </p>
{/if}
