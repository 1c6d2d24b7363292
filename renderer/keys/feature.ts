import type { Feature } from '../lib/feature.ts';
import ExpiryReminder from './ExpiryReminder.svelte';

export default { reminders: [ExpiryReminder] } satisfies Feature;
