<!-- @component A certificate's chain as a diagram, with why it fails if it does. -->
<script lang="ts">
  import type { Rule } from '../../app/formats/x509/path-rules.ts';
  import { api, type FileHandle, handlesOf, type Output } from '../lib/api.svelte.ts';
  import { showItem } from '../lib/navigation.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { formatDate } from '../lib/time.ts';
  import Button from '../widgets/Button.svelte';
  import Callout from '../widgets/Callout.svelte';
  import Checkbox from '../widgets/Checkbox.svelte';
  import FilesField from '../widgets/FilesField.svelte';
  import Outcome from '../widgets/Outcome.svelte';
  import TextField from '../widgets/TextField.svelte';
  import TrustPath, { type PathStep } from '../widgets/TrustPath.svelte';
  import { confirmTrust } from './forms.ts';

  type Step = Output<'verifyX509'>['path'][number];

  const STATUS: Record<Rule, string> = {
    trust: 'Not trusted',
    signature: 'Bad signature',
    expired: 'Expired',
    'not-yet-valid': 'Not yet valid',
    'basic-constraints': 'Not an authority',
    'path-length': 'Chain too long',
    'key-usage': 'May not issue',
    'name-constraints': 'Name not allowed',
    policy: 'No valid policy',
    extension: 'Bad extension',
    revoked: 'Revoked',
    'revocation-list': 'No current list',
  };

  const { item, file }: { item?: string; file?: FileHandle } = $props();
  let at = $state('');
  let requireCrls = $state(false);
  let anchors = $state.raw<FileHandle[]>([]);
  let intermediates = $state.raw<FileHandle[]>([]);
  let crls = $state.raw<FileHandle[]>([]);
  const check = query(() =>
    api.verifyX509({
      item,
      file: file?.handle,
      at,
      requireCrls,
      anchors: handlesOf(anchors),
      intermediates: handlesOf(intermediates),
      crls: handlesOf(crls),
    }),
  );
  const top = $derived(check.value?.path.at(-1));

  function drawn({ id, name, notAfter, isAnchor, problems: [problem] }: Step): PathStep {
    const soundTone = check.value?.valid ? 'good' : 'neutral';
    return {
      title: name,
      detail: `Until ${formatDate(notAfter)}`,
      status: problem ? STATUS[problem.rule] : isAnchor ? 'Trust anchor' : undefined,
      tone: problem
        ? problem.rule === 'trust'
          ? 'warning'
          : 'danger'
        : isAnchor
          ? 'good'
          : soundTone,
      link: problem?.rule === 'signature' ? 'did not sign' : 'signed',
      open: item && id && id !== item ? () => showItem({ kind: 'document', id }) : undefined,
    };
  }
</script>

<Outcome of={check} />
{#if check.value}
  {@const { valid, path, problems, warnings } = check.value}
  {#if valid}<Callout tone="good">
      The chain is valid{at ? ` on ${formatDate(check.value.at)}` : ''}.
    </Callout>{/if}
  {#each problems as { rule, message }, index (index)}
    <Callout tone={rule === 'trust' ? 'warning' : 'danger'}>
      {message}
      {#snippet actions()}
        {#if rule === 'trust' && anchors.length === 0 && top?.id && top.selfSigned}
          {@const id = top.id}
          <Button onclick={() => confirmTrust(id, top.name, top.sha256)}>Trust it…</Button>
        {/if}
      {/snippet}
    </Callout>
  {/each}
  {#each warnings as warning, index (index)}<Callout tone="warning">{warning}</Callout>{/each}
  <TrustPath label="Chain" steps={path.toReversed().map(drawn)} />
  {#each path.flatMap(({ notes }) => notes) as note, index (index)}<p class="small soft">
      {note}
    </p>{/each}
{/if}
<details>
  <summary>Check on other terms</summary>
  <div class="stack">
    <TextField label="As of this date (UTC)" name="at" type="date" bind:value={at} />
    <FilesField label="Anchors, in place of yours" name="anchors" bind:value={anchors} />
    <FilesField label="More intermediates" name="intermediates" bind:value={intermediates} />
    <FilesField label="More revocation lists" name="crls" bind:value={crls} />
    <Checkbox
      label="Require a current revocation list from each issuer"
      bind:checked={requireCrls}
    />
  </div>
</details>
