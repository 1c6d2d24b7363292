<!-- @component Looks for tokens and offers them. It starts with `initial`, if that is still connected. -->
<script lang="ts">
  import RefreshCw from '@lucide/svelte/icons/refresh-cw';
  import { onMount } from 'svelte';
  import { openDialog } from '../lib/dialogs.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import SelectField from '../widgets/SelectField.svelte';
  import AddModuleDialog from './AddModuleDialog.svelte';
  import type { Login } from './login.svelte.ts';
  import { Search } from './search.svelte.ts';
  import SearchOutcome from './SearchOutcome.svelte';

  const { login, initial }: { login: Login; initial?: string | undefined } = $props();
  const search = new Search();

  function choose(id: string | undefined): void {
    const token = search.tokens.find((token) => token.id === id) ?? search.tokens[0];
    // A PIN that was typed for one token must not be tried on another.
    if (token?.id !== login.token?.id) login.pin = '';
    login.token = token;
  }

  const look = () => search.run().then(() => choose(login.token?.id ?? initial));
  onMount(() => void look());
</script>

{#if login.token}
  <SelectField
    label="Token"
    name="token"
    options={search.tokens.map(({ id, label, serial, module }) => ({
      value: id,
      label: `${label} (${serial}, ${module.name})`,
    }))}
    bind:value={() => login.token?.id, choose}
  />
{/if}
<SearchOutcome {search} />
{#if !login.token && !search.task.busy}
  <div class="row">
    <Button icon={RefreshCw} onclick={look}>Look again</Button>
    <Button onclick={() => openDialog(AddModuleDialog, {}).then(look)}>Add a module…</Button>
  </div>
{/if}
