export { default as JoinDialog } from './JoinDialog.svelte';
export { default as TrialDialog } from './TrialDialog.svelte';
export { default as Instructions } from './Instructions.svelte';
