<!-- @component Describes and checks a file without importing it. -->
<script lang="ts">
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Dialog from '../widgets/Dialog.svelte';
  import Facts from '../widgets/Facts.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import Section from '../widgets/Section.svelte';
  import Chain from './Chain.svelte';

  const { file, hasChain }: { file: FileHandle; hasChain: boolean } = $props();
  const documents = query(() => api.describeX509({ file: file.handle }), []);
</script>

<Dialog title={hasChain ? `Check ${file.name}` : file.name} wide>
  {#if hasChain}<Chain {file} />{/if}
  <Outcome of={documents} />
  {#each documents.value?.slice(0, 10) ?? [] as { sha256, subject, facts, details } (sha256)}
    <Section title={subject}><Facts facts={[...facts, ...details]} /></Section>
  {/each}
</Dialog>
