<script lang="ts">
  import { api, type Output } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import { reporting } from '../lib/toasts.svelte.ts';
  import Button from '../widgets/Button.svelte';
  import Section from '../widgets/Section.svelte';
  import SettingRow from '../widgets/SettingRow.svelte';

  const found = query(() => api.loginItemStatus({}), []);
  let changed = $state<Output<'setStartAtLogin'>>();
  const item = $derived(changed ?? found.value);

  const set = (isOn: boolean) =>
    reporting(async () => {
      changed = await api.setStartAtLogin({ isOn });
    });
</script>

{#if item}
  {@const { isOn, obstacle } = item}
  <Section title="Starting">
    <div class="rows">
      <SettingRow
        title="Start at login"
        text={obstacle ??
          (isOn
            ? 'On. Countersign starts in the tray, and listens for builds once you have unlocked it.'
            : 'Off. Builds wait until you open Countersign and unlock it.')}
      >
        {#if !obstacle}
          <Button onclick={() => set(!isOn)}>
            {isOn ? 'Stop starting at login' : 'Start at login'}
          </Button>
        {/if}
      </SettingRow>
    </div>
  </Section>
{/if}
