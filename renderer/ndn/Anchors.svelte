<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import TrustAnchors from '../widgets/TrustAnchors.svelte';

  const anchors = query(() => api.listNdnAnchors({}));
</script>

<TrustAnchors
  kind="NDN"
  text="A CA is believed if one of these vouches for it."
  anchors={(anchors.value ?? []).map((anchor) => ({ ...anchor, label: anchor.prefix }))}
  ondistrust={(certificate) => api.distrustNdnAnchor({ certificate })}
/>
