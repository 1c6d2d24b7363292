<script lang="ts">
  import { api } from '../lib/api.svelte.ts';
  import { query } from '../lib/query.svelte.ts';
  import Facts from '../widgets/Facts.svelte';

  const attributes = query(() => api.listPolicyAttributes({}), []);
</script>

<details>
  <summary>What a condition can test</summary>
  <Facts facts={(attributes.value ?? []).map((it) => ({ label: it.name, value: it.meaning }))} />
</details>
