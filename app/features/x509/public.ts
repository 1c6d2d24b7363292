export { certificatesFrom, SOURCE } from './lookup.ts';
export { signCertificate } from './signing.ts';
export { keepCertificate, signatoryFor } from './storage.ts';
export { OPTIONAL_TEXT, PERIOD, periodOf } from './terms.ts';
