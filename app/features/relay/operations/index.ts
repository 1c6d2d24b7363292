export { connectorFor, testRelay } from './connecting.ts';
export {
  addRelayAuthority,
  networkSettings,
  removeRelayAuthority,
  setRelayProxy,
} from './network.ts';
export { relayStatus, runningRelayUrl, startOwnRelay, stopOwnRelay } from './own-relay.ts';
