import { goTo, place } from '../lib/navigation.svelte.ts';

/** A certificate has a new id once its signatures change, and the selection must go with it. */
export function followCertificate(id: string | undefined): void {
  if (id && place.page === 'certificates') goTo('certificates', [id]);
}
