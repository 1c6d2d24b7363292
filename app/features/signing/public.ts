export { validityWarning } from './explain.ts';
export { signingIdentity } from './identity.ts';
export { secretOf } from './offers.ts';
