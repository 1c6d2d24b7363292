import type { Subject } from '../lib/subject.ts';
import NetworkSettings from './NetworkSettings.svelte';
import OwnRelay from './OwnRelay.svelte';

export const relay: Subject = { services: [OwnRelay], settings: [NetworkSettings] };
