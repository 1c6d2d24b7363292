export { validityWarning } from './explain.ts';
export { signingIdentity } from './identity.ts';
export { secretOf } from './offers.ts';
export { createPairing, removePairing } from './operations/pairings.ts';
