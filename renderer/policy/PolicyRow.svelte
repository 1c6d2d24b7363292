<!-- @component A rule or a credential in a `.rows` list. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import Warnings from '../widgets/Warnings.svelte';

  interface Props {
    title: string;
    text: string;
    warnings: string[];
    badges: Snippet;
    children: Snippet;
  }

  const { title, text, warnings, badges, children }: Props = $props();
</script>

<div class="stack tight" role="group" aria-label={title}>
  <div class="row">
    <div class="grow">
      <p class="row wrap"><strong><bdi>{title}</bdi></strong>{@render badges()}</p>
      <p class="soft">{text}</p>
    </div>
    {@render children()}
  </div>
  <Warnings {warnings} />
</div>
