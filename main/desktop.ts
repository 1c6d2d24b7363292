// Opens the window at once, and loads the rest while Chromium is starting its page.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { app } from 'electron';
import { throwawayRing, Workspace } from '../app/workspace/workspace.ts';
import { showWarning } from './dialogs.ts';
import { Handles } from './handles.ts';
import type { Host } from './host-calls.ts';
import { serveWindows } from './ipc.ts';
import { readLaunchOptions } from './launch-options.ts';
import { startsHidden } from './login-item.ts';
import { acceptOpenedFiles } from './opened-files.ts';
import { preparePages, servePages } from './pages.ts';
import { canDeleteOpenProfile, taskbarId } from './platform.ts';
import { failToStart } from './start-failure.ts';
import { checkRingFolder, makeProfileFolder } from './start-folders.ts';
import { Windows } from './windows.ts';

const options = readLaunchOptions(process.argv.slice(1));
const demo = options.isDemo ? throwawayRing() : undefined;
const workspace = new Workspace({ path: demo?.path ?? options.ring });
const windows = new Windows();
const host: Host = {
  windows,
  handles: new Handles(workspace.path, (message) => showWarning(windows, message)),
  opened: [],
  isDemo: options.isDemo,
  hasOwnRing: Boolean(options.ring || process.env.COUNTERSIGN_RING),
};

/** The single-instance lock goes with this folder, so there is one app for each ring. */
function profileFolder(): string {
  if (demo && canDeleteOpenProfile(process.platform)) return join(demo.folder, 'profile');
  const ringName = createHash('sha256').update(workspace.path).digest('hex').slice(0, 16);
  return join(app.getPath('userData'), 'profiles', demo ? 'demo' : ringName);
}

const profile = profileFolder();
makeProfileFolder(profile);
app.setPath('userData', profile);

async function start() {
  await app.whenReady();
  servePages();
  if (!startsHidden()) windows.showMain();
  return (await import('./services.ts')).startServices(workspace, host, demo);
}

// Each demo has a ring of its own.
if (demo || app.requestSingleInstanceLock()) {
  checkRingFolder(workspace.path);
  const id = taskbarId(process.platform, app.isPackaged);
  if (id) app.setAppUserModelId(id);
  preparePages();
  acceptOpenedFiles(host, workspace.path, options.files);
  // With its windows closed the app waits in the tray, since sessions and services go on.
  app.on('window-all-closed', () => demo && app.quit());
  const started = start();
  started.catch(failToStart);
  serveWindows(workspace, host, started);
} else {
  app.quit();
}
