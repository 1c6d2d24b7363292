export { connectorFor } from './connection.ts';
export { runningRelayUrl } from './own-relay.ts';
