<script lang="ts">
  import type { Fact } from '../../app/formats/display.ts';
  import Badge from '../widgets/Badge.svelte';
  import Facts from '../widgets/Facts.svelte';
  import OpeningRow from '../widgets/OpeningRow.svelte';
  import PagedList from './PagedList.svelte';
  import { byConcern, isSoft, type Program } from './products.ts';

  const { programs }: { programs: Program[] } = $props();
  const items = $derived(byConcern(programs, (it) => 2 * Number(isSoft(it)) + Number(it.isNew)));

  function factsOf(program: Program): Fact[] {
    const { identifier, version = '', team = '', path, isPathClaimed, codeHashes } = program;
    const facts: Fact[] = [
      { label: 'Identifier', value: identifier },
      { label: 'Version', value: version },
      { label: 'Team', value: team },
      { label: 'Path', value: path, claimed: isPathClaimed },
      ...Object.entries(program.entitlements).map(([name, value]): Fact => ({
        label: 'Entitlement',
        value: value === 'true' ? name : `${name} = ${value}`,
        style: 'code',
      })),
      ...codeHashes.map((value): Fact => ({ label: 'Code hash', value, style: 'hash' })),
    ];
    return facts.filter(({ value }) => value);
  }
</script>

<PagedList
  label="Programs"
  {items}
  size={8}
  wordsOf={(it) => [
    it.name,
    it.identifier,
    it.path,
    ...Object.keys(it.entitlements),
    ...it.codeHashes,
  ]}
>
  {#snippet row(program)}
    <OpeningRow
      title={program.name}
      text={program.identifier === program.name ? undefined : program.identifier}
    >
      {#snippet marks()}
        {#if program.isNew}<Badge tone="accent">New</Badge>{/if}
        {#if isSoft(program)}<Badge tone="warning">Not hardened</Badge>{/if}
        {#if program.isLibrary}<Badge>Library</Badge>{/if}
      {/snippet}
      <Facts facts={factsOf(program)} />
    </OpeningRow>
  {/snippet}
</PagedList>
