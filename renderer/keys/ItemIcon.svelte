<script lang="ts">
  import FileBadge from '@lucide/svelte/icons/file-badge';
  import FileQuestionMark from '@lucide/svelte/icons/file-question-mark';
  import FileX from '@lucide/svelte/icons/file-x';
  import KeyRound from '@lucide/svelte/icons/key-round';
  import Landmark from '@lucide/svelte/icons/landmark';
  import Identicon from '../widgets/Identicon.svelte';

  const {
    item,
    size = 36,
  }: { item: { spkiSha256: string } | { format: string; authority: boolean }; size?: number } =
    $props();
</script>

{#if 'spkiSha256' in item}
  <Identicon hex={item.spkiSha256} {size} />
{:else}
  {@const Icon =
    { csr: FileQuestionMark, crl: FileX, 'public-key': KeyRound }[item.format] ??
    (item.authority ? Landmark : FileBadge)}
  <span style:width="{size}px" style:height="{size}px"><Icon size={size / 2} /></span>
{/if}

<style>
  span {
    display: grid;
    flex: none;
    place-items: center;
    border-radius: 24%;
    background: color-mix(in srgb, var(--text-soft) 14%, transparent);
    color: var(--text-soft);
  }
</style>
