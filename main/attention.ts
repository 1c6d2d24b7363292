// Makes sure that a request is noticed: its own window, a notification, and a badge in the tray.
import { app, Menu, nativeImage, Tray } from 'electron';
import { counted, visible } from '../app/formats/display.ts';
import { builtFile } from '../app/installation.ts';
import type { Workspace } from '../app/workspace/workspace.ts';
import { notify } from './notifications.ts';
import type { Windows } from './windows.ts';

/** The next request of a session usually follows at once, and the window should not blink between them. */
const LINGER_MS = 900;
/** A policy can allow hundreds of requests in a burst, and one notification says enough. */
const QUIET_GAP_MS = 10_000;

export function drawAttention(workspace: Workspace, windows: Windows): void {
  const icon = (name: string) => nativeImage.createFromPath(builtFile(`icons/${name}.png`));
  const tray = new Tray(icon('tray'));
  let announced = new Set<string>();
  let closing: NodeJS.Timeout | undefined;
  let lastQuietNotice = 0;

  function updateTray(waiting: number): void {
    const status = waiting > 0 ? `${counted(waiting, 'request')} waiting` : 'Nothing is waiting';
    tray.setImage(icon(waiting > 0 ? 'tray-waiting' : 'tray'));
    tray.setToolTip(`Countersign: ${status.toLowerCase()}`);
    tray.setContextMenu(
      Menu.buildFromTemplate([
        { label: status, enabled: waiting > 0, click: () => windows.showApproval({ focus: true }) },
        { label: 'Open Countersign', click: () => void windows.showMain() },
        { label: 'Lock', enabled: workspace.isUnlocked, click: () => workspace.lock() },
        { type: 'separator' },
        { role: 'quit' },
      ]),
    );
    app.setBadgeCount(waiting);
  }

  function update(): void {
    // What the owner asks for is approved in the main window, where they are.
    const prompts = workspace.approvals
      .list()
      .filter(({ requester }) => requester.kind !== 'owner' || !windows.isMainOpen);
    const arrived = prompts.filter(({ id }) => !announced.has(id));
    if (arrived.length > 0 || prompts.length !== announced.size) updateTray(prompts.length);
    announced = new Set(prompts.map(({ id }) => id));

    clearTimeout(closing);
    // After a lock the window stays, to say what became of its request and to offer to unlock.
    if (prompts.length === 0 && workspace.isUnlocked)
      closing = setTimeout(() => windows.closeApproval(), LINGER_MS);
    if (arrived.length > 0) windows.showApproval();
    for (const { explanation, requester, identity, key } of arrived) {
      notify(`${explanation.title}?`, `${requester.name} asks for ${identity ?? key.label}.`, {
        onClick: () => windows.showApproval({ focus: true }),
      });
    }
  }

  tray.on('click', () =>
    announced.size > 0 ? windows.showApproval({ focus: true }) : void windows.showMain(),
  );
  updateTray(0);
  windows.onMainClosed = update;
  workspace.subscribe((topic) => {
    if (topic === 'lock') updateTray(announced.size);
    if (topic === 'approvals' || topic === 'lock') update();
  });

  workspace.onNotice = (message) => {
    windows.tell({ type: 'notice', message: visible(message) });
    if (windows.isMainFocused || Date.now() - lastQuietNotice < QUIET_GAP_MS) return;
    lastQuietNotice = Date.now();
    notify('Countersign', message, { silent: true, onClick: () => void windows.showMain() });
  };
}
