export { default as RelayField } from './RelayField.svelte';
