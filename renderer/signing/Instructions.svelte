<!-- @component How a build machine asks with plain rcodesign. -->
<script lang="ts">
  import type { Output } from '../lib/api.svelte.ts';
  import CodeBlock from '../widgets/CodeBlock.svelte';

  const {
    instructions,
  }: { instructions: Output<'createPairing'> | Output<'publicKeyInstructions'> } = $props();
</script>

{#if 'secret' in instructions}
  <div class="stack tight">
    <p>Keep this in its secret store, as <code>{instructions.variable}</code>:</p>
    <CodeBlock label="Shared secret" text={instructions.secret} />
  </div>
{/if}
<div class="stack tight">
  <p>Sign with this command. It prints a join string, which you paste into this window.</p>
  <CodeBlock label="Command" text={instructions.command} />
</div>
<div class="stack tight">
  <p>Or as a step in GitHub Actions:</p>
  <CodeBlock label="GitHub Actions step" text={instructions.githubActions} />
</div>
