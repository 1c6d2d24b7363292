<!-- @component A relay's address: typed, or picked from those trusted, this app's own and rcodesign's public one. -->
<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Field from '../widgets/Field.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';

  const SOURCES = { trusted: 'Trusted', own: 'This app', public: "rcodesign's public relay" };

  let {
    value = $bindable(),
    hint = 'Both sides connect to it. It cannot read what they say.',
  }: { value: string; hint?: string } = $props();
  const relays = query(() => api.listRelays({}), ['records', 'services']);
  const actions = $derived(
    (relays.value ?? []).map(({ name, url, source }) => ({
      label: `${SOURCES[source]}: ${name}`,
      run: () => (value = url),
    })),
  );
</script>

<Field label="Relay" name="relay" {hint}>
  {#snippet children(control)}
    <div class="row">
      <input {...control} placeholder="wss://relay.example.org/" autocomplete="off" bind:value />
      <MenuButton label="Presets" {actions} />
    </div>
  {/snippet}
</Field>
