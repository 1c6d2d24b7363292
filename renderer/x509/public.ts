export { default as HolderKeyField } from './HolderKeyField.svelte';
export { default as PeriodFields } from './PeriodFields.svelte';
