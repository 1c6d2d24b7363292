<script lang="ts">
  import { grouped } from '../../app/formats/display.ts';
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { validityOf } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from '../widgets/Badge.svelte';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';

  const anchors = query(() => api.listNdnAnchors({}));
</script>

<Section title="NDN trust anchors" text="A CA is believed if one of these vouches for it.">
  <div class="rows">
    {#each anchors.value ?? [] as anchor (anchor.prefix + anchor.id)}
      {@const validity = validityOf(anchor)}
      <SettingRow title={anchor.prefix} text={grouped(anchor.sha256.slice(0, 32))}>
        {#if validity}<Badge tone={validity.tone}>{validity.sentence}</Badge>{/if}
        <Button onclick={() => reporting(() => api.distrustNdnAnchor({ certificate: anchor.id }))}>
          Stop trusting
        </Button>
      </SettingRow>
    {:else}
      <p class="soft">
        There are none yet. Import an NDN certificate and trust it from its Actions menu.
      </p>
    {/each}
  </div>
</Section>
