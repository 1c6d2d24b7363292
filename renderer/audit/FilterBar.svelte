<script lang="ts">
  import ListFilter from '@lucide/svelte/icons/list-filter';
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import SearchBox from '../widgets/SearchBox.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import TextField from '../widgets/TextField.svelte';
  import { DECISIONS } from './decisions.ts';
  import type { Filter } from './feed.svelte.ts';

  const ANY = { value: '', label: 'Any' };
  const ACTIONS = {
    sign: 'Signatures',
    release: 'Releases',
    session: 'Signing sessions',
    grant: 'Standing approvals',
    decrypt: 'Decryptions',
    agree: 'Key agreements',
    generate: 'New keys',
    import: 'Imports',
    export: 'Key exports',
    restrict: 'Limits on keys',
    revoke: 'Revocations',
    trust: 'Changes of trust',
    policy: 'Policy changes',
    pairing: 'Pairings',
    noise: 'Noise',
    configure: 'NDN CA settings',
    token: 'Tokens',
    bin: 'Moves to the bin',
    unbin: 'Returns from the bin',
    delete: 'Deletions',
    backup: 'Backups',
    restore: 'Restores',
    passphrase: 'Passphrase changes',
    keychain: 'Keychain',
    repair: 'Repairs',
  };

  let { filter = $bindable() }: { filter: Filter } = $props();
  let isOpen = $state(false);
  const items = query(() => (isOpen ? api.listItems({}) : undefined));

  const narrowed = $derived(
    Object.entries(filter).filter(([name, value]) => name !== 'search' && value).length,
  );
  const actions = [ANY, ...Object.entries(ACTIONS).map(([value, label]) => ({ value, label }))];
  const decisions = [
    ANY,
    ...Object.entries(DECISIONS).map(([value, { word }]) => ({ value, label: word })),
  ];
  const keys = $derived([
    ANY,
    ...(items.value?.keys ?? []).map(({ id, label }) => ({ value: id, label })),
  ]);

  const set = (name: keyof Filter) => (value: string) =>
    (filter = { ...filter, [name]: value || undefined });

  /** The list shows local times, so a day that is picked is a local one. */
  const dayOf = (moment?: string) => (moment ? new Date(moment).toLocaleDateString('sv') : '');
  const setDay = (name: 'since' | 'until', clock: string) => (day: string) => {
    // While a year is being typed, the field holds years such as 0002.
    if (!day || /^[1-9]\d{3}-/.test(day))
      set(name)(day && new Date(`${day}T${clock}`).toISOString());
  };
</script>

<div class="stack" role="search">
  <div class="row">
    <SearchBox
      label="Search words or a hash"
      bind:value={() => filter.search ?? '', set('search')}
    />
    <Button icon={ListFilter} aria-expanded={isOpen} onclick={() => (isOpen = !isOpen)}>
      Filters{narrowed > 0 ? ` (${narrowed})` : ''}
    </Button>
  </div>
  {#if isOpen}
    <div class="columns">
      <SelectField
        label="What"
        name="action"
        options={actions}
        bind:value={() => filter.action ?? '', set('action')}
      />
      <SelectField
        label="Decision"
        name="decision"
        options={decisions}
        bind:value={() => filter.decision ?? '', set('decision')}
      />
      <SelectField
        label="Key"
        name="key"
        options={keys}
        bind:value={() => filter.key ?? '', set('key')}
      />
    </div>
    <div class="columns">
      <TextField
        label="Asked by"
        name="requester"
        placeholder="Anyone"
        bind:value={() => filter.requester ?? '', set('requester')}
      />
      <TextField
        label="From"
        name="since"
        type="date"
        bind:value={() => dayOf(filter.since), setDay('since', '00:00:00')}
      />
      <TextField
        label="To"
        name="until"
        type="date"
        bind:value={() => dayOf(filter.until), setDay('until', '23:59:59')}
      />
    </div>
  {/if}
</div>
