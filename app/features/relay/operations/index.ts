export { connectorFor, testRelay } from './connection-test.ts';
export {
  addRelayAuthority,
  networkSettings,
  removeRelayAuthority,
  setRelayProxy,
} from './network.ts';
export { relayStatus, runningRelayUrl, startOwnRelay, stopOwnRelay } from './own-relay.ts';
