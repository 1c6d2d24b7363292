// Opens the window at once, and loads the rest while Chromium is starting its page.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { app } from 'electron';
import { throwawayRing, Workspace } from '../app/workspace/workspace.ts';
import { Handles } from './handles.ts';
import type { Host } from './host-calls.ts';
import { serveWindows } from './ipc.ts';
import { startsHidden } from './login-item.ts';
import { acceptOpenedFiles } from './opened-files.ts';
import { preparePages, servePages } from './pages.ts';
import { Windows } from './windows.ts';

const demo = process.argv.includes('--demo') ? throwawayRing() : undefined;
const workspace = new Workspace({ path: demo?.path ?? app.commandLine.getSwitchValue('ring') });
const windows = new Windows();
const host: Host = {
  windows,
  handles: new Handles(workspace.path),
  opened: [],
  isDemo: demo !== undefined,
};

// The single-instance lock goes with this folder, so there is one app for each ring.
const ringName = createHash('sha256').update(workspace.path).digest('hex').slice(0, 16);
app.setPath(
  'userData',
  demo ? join(demo.folder, 'profile') : join(app.getPath('userData'), 'profiles', ringName),
);

async function start() {
  await app.whenReady();
  servePages();
  if (!startsHidden()) windows.showMain();
  return (await import('./services.ts')).startServices(workspace, host, demo);
}

if (app.requestSingleInstanceLock()) {
  preparePages();
  acceptOpenedFiles(host);
  // With its windows closed the app waits in the tray, since sessions and services go on.
  app.on('window-all-closed', () => demo && app.quit());
  serveWindows(workspace, host, start());
} else {
  app.quit();
}
