import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { app } from 'electron';
import { builtFile } from '../app/installation.ts';
import { throwawayRing } from '../app/operations/demo.ts';
import { createRing } from '../app/operations/ring.ts';
import { Workspace } from '../app/operations/workspace.ts';
import { drawAttention } from './attention.ts';
import { watchOver } from './auto-lock.ts';
import { announceExpiries } from './expiry-notice.ts';
import { Handles } from './handles.ts';
import type { Host } from './host-calls.ts';
import { serveWindows } from './ipc.ts';
import { installMenu } from './menu.ts';
import { preparePages, servePages } from './pages.ts';
import { describeRuntime } from './runtime.ts';
import { launchTokensAsUtilities, tokenProcessesEnded } from './token-process.ts';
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

function openFiles(args: string[], folder: string): void {
  const paths = args
    .filter((argument) => !argument.startsWith('-'))
    .map((argument) => resolve(folder, argument));
  const files = paths.filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
  host.opened.push(...files.map((path) => host.handles.forPath('opened', path)));
  if (app.isReady()) windows.tellMain({ type: 'files-opened' });
}

async function start(): Promise<void> {
  if (demo)
    await createRing(
      { workspace, files: host.handles, signal: workspace.closing, progress() {} },
      demo,
    );
  await app.whenReady();
  launchTokensAsUtilities();
  servePages();
  serveWindows(workspace, host);
  installMenu(workspace, windows);
  app.setAboutPanelOptions({
    applicationName: 'Countersign',
    applicationVersion: app.getVersion(),
    copyright: describeRuntime(),
    iconPath: builtFile('icons/icon.png'),
  });
  workspace.subscribe((topic) => {
    if (topic === 'lock' && !workspace.isUnlocked) host.handles.forgetTexts();
    windows.tell({ type: 'changed', topic });
  });

  windows.showMain();
  drawAttention(workspace, windows);
  watchOver(workspace);
  announceExpiries(workspace, windows);

  app.on('second-instance', (_, args, folder) => openFiles(args.slice(1), folder));
  app.on('activate', () => void windows.showMain());
}

// The single-instance lock goes with this folder, so there is one app for each ring.
const ringName = createHash('sha256').update(workspace.path).digest('hex').slice(0, 16);
app.setPath(
  'userData',
  demo ? join(demo.folder, 'profile') : join(app.getPath('userData'), 'profiles', ringName),
);

if (app.requestSingleInstanceLock()) {
  preparePages();
  openFiles(process.argv.slice(1), process.cwd());
  app.on('open-file', (event, path) => {
    event.preventDefault();
    openFiles([path], '');
  });
  // With its windows closed the app waits in the tray, since sessions and services go on.
  app.on('window-all-closed', () => {
    if (demo) app.quit();
  });
  // Before the windows close, so that no waiting request raises another.
  app.on('before-quit', () => workspace.close());
  app.once('will-quit', (event) => {
    event.preventDefault();
    // Electron ignores a quit that comes while it is still handling this event.
    void tokenProcessesEnded().then(() => setImmediate(() => app.quit()));
  });
  // Electron fires `ready` only once this module has finished, so it must not be awaited here.
  void start();
} else {
  app.quit();
}
