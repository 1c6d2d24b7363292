<!-- @component Offers, on an approval, a rule for requests like it. -->
<script lang="ts">
  import Scale from '@lucide/svelte/icons/scale';
  import type { Prompt } from '../../app/gate/approver.ts';
  import { api } from '../lib/api.svelte.ts';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import RuleDialog from './RuleDialog.svelte';

  const { prompt }: { prompt: Prompt } = $props();

  async function open(): Promise<void> {
    const name = `${prompt.explanation.title}, for ${prompt.requester.name}`;
    const form = await api.suggestPolicyRule({ like: { prompt: prompt.id } });
    await openDialog(RuleDialog, { name: name.replaceAll('"', '').slice(0, 100), form });
  }
</script>

<div>
  <Button look="quiet" icon={Scale} onclick={() => reporting(open)}>Make this a rule…</Button>
</div>
