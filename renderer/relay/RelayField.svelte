<!-- @component A relay's address: typed, or picked from those trusted, this app's own and rcodesign's public one. -->
<script lang="ts">
  import { api, type Output } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { Task } from '../lib/task.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Field from '../widgets/Field.svelte';
  import MenuButton from '../widgets/MenuButton.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import CheckReport from './CheckReport.svelte';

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

  const testing = new Task();
  let check = $state.raw<Output<'testRelay'>>();

  export function test(): void {
    void testing.run(async (follower) => {
      check = undefined;
      check = await api.testRelay({ relay: value }, follower);
    });
  }

  // A result speaks only of the address that was tested.
  $effect(() => {
    void value;
    return () => {
      testing.cancel();
      check = testing.failure = undefined;
    };
  });
</script>

<Field label="Relay" name="relay" {hint}>
  {#snippet children(control)}
    <div class="row">
      <input {...control} placeholder="wss://relay.example.org/" autocomplete="off" bind:value />
      <MenuButton label="Presets" {actions} />
      <Button aria-busy={testing.busy} onclick={test}>Test this relay</Button>
    </div>
  {/snippet}
</Field>
<Outcome of={testing} />
{#if check}<CheckReport {check} />{/if}
