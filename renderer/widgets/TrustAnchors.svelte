<!-- @component The Settings section that lists the anchors of one kind of certificate. -->
<script lang="ts">
  import { grouped } from '../../app/formats/display.ts';
  import { validityOf } from '../lib/time.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Badge from './Badge.svelte';
  import Button from './Button.svelte';
  import Section from './Section.svelte';
  import SettingRow from './SettingRow.svelte';

  interface Props {
    kind: string;
    text: string;
    anchors: {
      id: string;
      label: string;
      sha256: string;
      notBefore?: string | undefined;
      notAfter?: string | undefined;
    }[];
    ondistrust(id: string): Promise<unknown>;
  }

  const { kind, text, anchors, ondistrust }: Props = $props();
</script>

<Section title="{kind} trust anchors" {text}>
  <div class="rows">
    {#each anchors as anchor (anchor.label + anchor.id)}
      {@const validity = validityOf(anchor)}
      <SettingRow title={anchor.label} text="SHA-256 {grouped(anchor.sha256.slice(0, 24))}…">
        {#if validity}<Badge tone={validity.tone}>{validity.sentence}</Badge>{/if}
        <Button onclick={() => reporting(() => ondistrust(anchor.id))}>Stop trusting</Button>
      </SettingRow>
    {:else}
      <p class="soft">
        There are none yet. Import an {kind} certificate and trust it from its Actions menu.
      </p>
    {/each}
  </div>
</Section>
