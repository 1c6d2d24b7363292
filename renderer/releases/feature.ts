import type { Feature } from '../lib/feature.ts';
import ReleaseApproval from './ReleaseApproval.svelte';

export default {
  promptViews: { release: { body: ReleaseApproval, approveLabel: 'Approve this release' } },
} satisfies Feature;
