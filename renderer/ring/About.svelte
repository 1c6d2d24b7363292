<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Section from '../widgets/Section.svelte';

  const about = query(() => Promise.all([api.ringStatus({}), api.hostStatus({})]), []);
</script>

{#if about.value}
  {@const [{ version }, { runtime }] = about.value}
  <Section title="About" text="Countersign {version}. {runtime}" />
{/if}
