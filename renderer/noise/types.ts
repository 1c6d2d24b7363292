import type { Input, Output } from '../lib/api.svelte.ts';

export type Source = Input<'verifyNoiseCertificate'>['source'];
export type SignatureReport = Output<'reviewNoiseSignatures'>['signatures'][number];
