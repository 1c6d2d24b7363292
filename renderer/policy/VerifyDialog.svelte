<!-- @component Checks every signature in a KeyNote file, and imports nothing. -->
<script lang="ts">
  import { counted } from '../../app/formats/display.ts';
  import { api, type FileHandle } from '../lib/api.svelte.ts';
  import { latest } from '../lib/latest.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Dialog from '../widgets/Dialog.svelte';
  import FileField from '../widgets/FileField.svelte';
  import Outcome from '../widgets/Outcome.svelte';

  const MOST_SHOWN = 200;

  let file = $state.raw<FileHandle>();
  const check = latest(() => {
    const input = file && { file: file.handle };
    return input && (() => api.verifyKeynoteFile(input));
  });
</script>

<Dialog title="Verify KeyNote signatures" wide>
  <FileField
    label="Signed credentials"
    name="file"
    hint="Nothing is imported. A valid signature does not mean that your policy trusts its signer."
    pasteable
    bind:value={file}
  />
  <Outcome of={check.task} />
  {#if check.value}
    {@const { valid, signatures } = check.value}
    {@const failed = signatures.filter((signature) => !signature.valid)}
    {@const listed = [...failed, ...signatures.filter((signature) => signature.valid)]}
    <Callout tone={valid ? 'good' : 'danger'}>
      {valid
        ? 'Every signature is valid.'
        : `${counted(failed.length, 'assertion')} of ${signatures.length.toLocaleString()} failed.`}
    </Callout>
    <ul class="rows">
      {#each listed.slice(0, MOST_SHOWN) as { valid, message, weakHash }, index (index)}
        <li class="row">
          <span class="grow">{message}</span>
          {#if weakHash}<Badge tone="warning">Weak hash</Badge>{/if}
          <Badge tone={valid ? 'good' : 'danger'}>{valid ? 'Valid' : 'Invalid'}</Badge>
        </li>
      {/each}
      {#if listed.length > MOST_SHOWN}
        <li class="soft">And {(listed.length - MOST_SHOWN).toLocaleString()} more</li>
      {/if}
    </ul>
  {/if}
</Dialog>
