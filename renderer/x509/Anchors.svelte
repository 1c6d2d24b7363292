<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import TrustAnchors from '../widgets/TrustAnchors.svelte';

  const anchors = query(() => api.listX509Anchors({}));
</script>

<TrustAnchors
  kind="X.509"
  text="A chain is valid only if it leads to one of these. The system's own roots are not used."
  anchors={anchors.value ?? []}
  ondistrust={(item) => api.setX509Anchor({ item, trusted: false })}
/>
