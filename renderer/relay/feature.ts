import type { Subject } from '../lib/feature.ts';
import NetworkSettings from './NetworkSettings.svelte';
import OwnRelay from './OwnRelay.svelte';

export const relay: Subject = { services: [OwnRelay], settings: [NetworkSettings] };
