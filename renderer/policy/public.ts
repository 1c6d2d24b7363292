export { default as EntryActions } from './EntryActions.svelte';
