import type { Output } from '../lib/api.svelte.ts';

export type Machine = Output<'listBuildMachines'>[number];
export type Arrival = Output<'listArrivals'>[number];
export type Release = Output<'listReleases'>[number];
export type Pairing = Output<'createPairing'>;
