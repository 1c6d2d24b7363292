<!-- @component One signature: its state, who made it, and the path from a trusted key to `subject`. -->
<script lang="ts">
  import type { Snippet } from 'svelte';
  import Badge from '../widgets/Badge.svelte';
  import Facts from '../widgets/Facts.svelte';
  import TrustPath, { type PathStep } from '../widgets/TrustPath.svelte';
  import type { SignatureReport } from './types.ts';

  interface Props {
    report: SignatureReport;
    subject: string;
    actions?: Snippet;
    children?: Snippet;
  }

  const { report, subject, actions, children }: Props = $props();
  const { signer, state: standing } = $derived(report);
  const tone = $derived(
    standing === 'current' ? 'good' : standing === 'not-yet-valid' ? 'warning' : 'danger',
  );

  const steps: PathStep[] = $derived([
    ...report.path.map(({ name, fingerprint }, index): PathStep => ({
      title: name,
      detail: fingerprint,
      status: index === 0 ? 'Trusted' : 'Introduced',
      tone: 'good',
      link: 'introduced',
    })),
    { title: subject, status: 'Vouched for', tone: 'good', link: 'signed' },
  ]);
</script>

<li class="stack tight" aria-label="Signature by {signer.name}">
  <div class="row wrap">
    <strong><bdi>{signer.name}</bdi></strong>
    {#if signer.claimed}<Badge>claimed</Badge>{/if}
    {#if report.selfSigned}<Badge>self-signed</Badge>{/if}
    <Badge {tone}>{report.stateName}</Badge>
    <span class="grow"></span>
    {@render actions?.()}
  </div>
  <Facts facts={report.facts} />
  {#if report.whyUntrusted}
    <p class="soft">Not trusted. {report.whyUntrusted}</p>
  {:else if report.trusted && !report.selfSigned}
    <TrustPath label="Path of trust" {steps} />
  {/if}
  {@render children?.()}
</li>
