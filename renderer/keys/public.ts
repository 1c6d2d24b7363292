export { chooseAndOpen } from './opening.ts';
export { default as ExportDialog } from './ExportDialog.svelte';
