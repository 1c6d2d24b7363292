export { distrustNdnAnchor, listNdnAnchors, trustNdnAnchor, trustNdnAnchorsIn } from './anchors.ts';
export { configureNdnCa, createNdnCa, redirectNdnCa, removeNdnCa } from './authorities.ts';
export { lookUpNdnCa, probeNdnCa } from './discovery.ts';
export {
  describeNdnChain,
  listNdnCertificates,
  listNdnIdentities,
  selfSignNdnCertificate,
} from './identities.ts';
export { listNdnIssued, revokeNdnCertificates } from './issued.ts';
export { sendNdnTestMail, setNdnMailServer } from './mail.ts';
export {
  abandonNdnRequest,
  enterNdnCode,
  listNdnRequests,
  renewNdnCertificate,
  requestNdnCertificate,
} from './requests.ts';
export { awaitNdnCa, endNdnApplication, listNdnCas, startNdnCa, stopNdnCa } from './service.ts';
