<!-- @component What the owner asks for is approved here, over the form that asked. -->
<script lang="ts">
  import type { Prompt } from '../../app/gate/approver.ts';
  import { api } from '../lib/api.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Modal from '../widgets/Modal.svelte';
  import ApprovalCard from './ApprovalCard.svelte';

  const { prompts }: { prompts: Prompt[] } = $props();
  const shown = $derived(prompts.filter(({ requester }) => requester.kind === 'owner').slice(0, 1));
</script>

{#each shown as prompt (prompt.id)}
  <Modal
    label="Approval"
    wide
    onclose={() => reporting(() => api.answerPrompt({ id: prompt.id, answer: { choice: 'deny' } }))}
  >
    <ApprovalCard {prompt} takeFocus />
  </Modal>
{/each}
