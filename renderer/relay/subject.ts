import type { Subject } from '../lib/subject.ts';
import OwnRelay from './OwnRelay.svelte';

export const relay: Subject = { services: [OwnRelay] };
