<!-- @component Requests that have been approved and wait for their code, with the PINs to pass on. -->
<script lang="ts">
  import { grouped } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';
  import { chancesLeft } from './requests.ts';

  const cas = query(() => api.listNdnCas({}), ['services']);
  const approved = $derived(
    (cas.value ?? []).flatMap(({ name: ca, requests }) =>
      requests
        .filter(({ state, pin, email }) => state === 'approved' && (pin || email))
        .map((request) => ({ ca, ...request })),
    ),
  );
</script>

{#if approved.length > 0}
  <Section
    title="NDN codes to be entered"
    text="Pass a PIN on in person or by phone, once the requester has read you the key's fingerprint."
  >
    <div class="rows">
      {#each approved as { ca, id, name, spkiSha256, pin, email, ...limits } (id)}
        <SettingRow
          title={name}
          text="Key {grouped(spkiSha256.slice(0, 16))} · {chancesLeft(limits)}"
        >
          {#if pin}<output aria-label="PIN for {name}">{pin}</output>{:else}<span class="soft">
              By mail to {email}
            </span>{/if}
          <Button onclick={() => reporting(() => api.endNdnApplication({ ca, id }))}>
            End the request
          </Button>
        </SettingRow>
      {/each}
    </div>
  </Section>
{/if}

<style>
  output {
    padding-inline: var(--space-3);
    font: 600 var(--text-title) var(--font-code);
    letter-spacing: 0.12em;
    white-space: nowrap;
  }
</style>
