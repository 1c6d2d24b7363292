export { default as DoctorDialog } from './DoctorDialog.svelte';
