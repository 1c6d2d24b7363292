// For a host that starts processes in its own way. It is apart from index.ts, so that it is quick to load.
export { setTokenLauncher } from '../../keyring/token/launcher.ts';
