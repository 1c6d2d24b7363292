import type { Feature } from '../lib/feature.ts';
import NetworkSettings from './NetworkSettings.svelte';
import OwnRelay from './OwnRelay.svelte';

export default { services: [OwnRelay], settings: [NetworkSettings] } satisfies Feature;
