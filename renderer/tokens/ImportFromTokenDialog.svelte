<!-- @component First logs in and reads a token, and then adds what the user leaves ticked. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type Follower, type Output } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { toast } from '../lib/toasts.svelte.ts';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import { Login } from './login.svelte.ts';
  import PinField from './PinField.svelte';
  import TokenField from './TokenField.svelte';

  const { token }: { token?: string } = $props();
  const login = new Login();
  let contents = $state.raw<Output<'readToken'>>();
  let choices = $state<{ name: string; label: string; hint: string; isChosen: boolean }[]>([]);
  const only = $derived(choices.filter(({ isChosen }) => isChosen).map(({ name }) => name));

  const choice = (
    name: string,
    label: string,
    inRing: boolean,
    ...remarks: (string | false)[]
  ) => ({
    name,
    label,
    hint: [...remarks, inRing && 'already in the key ring'].filter(Boolean).join(' · '),
    isChosen: !inRing,
  });

  async function read(follower: Follower): Promise<'stay'> {
    contents = await login.attempt((access) => api.readToken(access, follower));
    login.token = contents.token;
    choices = [
      ...contents.keys.map(({ spkiSha256, label, objectId, typeName, inRing, pinForEachUse }) =>
        choice(
          spkiSha256,
          label || objectId,
          inRing,
          `${typeName} key`,
          pinForEachUse && 'PIN for each use',
        ),
      ),
      ...contents.certificates.map(({ sha256, subject, inRing }) =>
        choice(sha256, subject, inRing, 'Certificate'),
      ),
    ];
    return 'stay';
  }

  async function add(follower: Follower): Promise<void> {
    const { keys, certificates } = await login.attempt((access) =>
      api.importFromToken({ ...access, only }, follower),
    );
    toast(`Added ${counted(keys.length + certificates.length, 'item')} from the token.`);
    const first = keys[0] ?? certificates[0];
    if (first) showItem(first);
  }
</script>

<FormDialog
  title="Add from a token"
  submitLabel={contents ? 'Add' : 'Continue'}
  disabled={contents ? only.length === 0 : !login.token}
  onsubmit={contents ? add : read}
>
  {#if contents}
    <p class="soft">
      The keys stay on <bdi>{contents.token.label}</bdi>, and the key ring notes where they are. A
      key brings its certificates.
    </p>
    <div class="rows">
      {#each choices as row, index (index)}
        <div><Checkbox label={row.label} hint={row.hint} bind:checked={row.isChosen} /></div>
      {:else}
        <p class="soft">The token has no keys or certificates.</p>
      {/each}
    </div>
    {#each contents.skipped as sentence, index (index)}
      <Callout tone="warning">{sentence}</Callout>
    {/each}
  {:else}
    <TokenField {login} initial={token} />
  {/if}
  <PinField {login} />
</FormDialog>
