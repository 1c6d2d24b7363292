<!-- @component What others need in order to verify the commits that git now signs. -->
<script lang="ts">
  import type { Output } from '../lib/api.svelte.ts';
  import CodeBlock from '../widgets/CodeBlock.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  const { result }: { result: Output<'setUpGitSigning'> } = $props();
  const changed = $derived(result.settings.filter(({ replaced }) => replaced !== undefined));
</script>

<Dialog title="git signs through Countersign" wide>
  <Warnings warnings={result.warnings} />
  <p>On GitHub, GitLab or Forgejo, add this as a signing key:</p>
  <CodeBlock label="Public key" text={result.publicKey} />
  {#if result.isListed}
    <p>
      git here can verify your signatures. Others add this to their <code>allowed_signers</code>:
    </p>
  {:else}
    <p>For git to verify your signatures, add this to <code>{result.allowedSignersFile}</code>:</p>
  {/if}
  <CodeBlock label="Line for allowed_signers" text={result.allowedSigner} />
  {#each changed as { name, replaced } (name)}
    <p class="small soft"><code>{name}</code> was <code>{replaced}</code>.</p>
  {/each}
</Dialog>
