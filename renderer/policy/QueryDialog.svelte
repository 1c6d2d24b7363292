<!-- @component Answers a KeyNote query about any files, apart from the ring's policy. -->
<script lang="ts">
  import { api, type FileHandle, handlesOf, type Output } from '../lib/api.svelte.ts';
  import { linesOf } from '../lib/typing.ts';
  import Callout from '../widgets/Callout.svelte';
  import Facts from '../widgets/Facts.svelte';
  import FilesField from '../widgets/FilesField.svelte';
  import FormDialog from '../widgets/FormDialog.svelte';
  import TextField from '../widgets/TextField.svelte';
  import Warnings from '../widgets/Warnings.svelte';

  let policies = $state.raw<FileHandle[]>([]);
  let credentials = $state.raw<FileHandle[]>([]);
  const typed = $state({ requesters: '', attributes: '', values: 'deny,ask,allow' });
  let answer = $state.raw<Output<'queryKeynote'>>();

  async function ask(): Promise<'stay'> {
    answer = undefined;
    answer = await api.queryKeynote({
      policies: handlesOf(policies),
      credentials: handlesOf(credentials),
      requesters: linesOf(typed.requesters),
      attributes: linesOf(typed.attributes),
      values: typed.values.split(','),
    });
    return 'stay';
  }
</script>

<FormDialog title="Query KeyNote files" submitLabel="Query" wide onsubmit={ask}>
  <FilesField label="Trusted assertions" name="policies" pasteable bind:value={policies} />
  <FilesField label="Signed credentials" name="credentials" pasteable bind:value={credentials} />
  <div class="columns">
    <TextField
      label="Requesters, one a line"
      name="requesters"
      rows={3}
      code
      bind:value={typed.requesters}
    />
    <TextField
      label="Attributes, as NAME=VALUE"
      name="attributes"
      rows={3}
      code
      bind:value={typed.attributes}
    />
  </div>
  <TextField label="Values, lowest first" name="values" code bind:value={typed.values} />
  {#if answer}
    <div {@attach (element) => element.scrollIntoView({ block: 'center' })}>
      <Callout>The answer is <strong>{answer.value}</strong>.</Callout>
    </div>
    <Facts
      facts={answer.path.map(({ place, from, to }) => ({
        label: place,
        value: `${from} grants to ${to}`,
      }))}
    />
    <Warnings
      warnings={[...answer.skipped.map((line) => `Skipped. ${line}`), ...answer.warnings]}
    />
  {/if}
</FormDialog>
