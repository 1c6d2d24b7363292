import { app, Menu, type MenuItemConstructorOptions } from 'electron';
import type { Workspace } from '../app/workspace/workspace.ts';
import type { MenuCommand } from './contract.ts';
import type { Host } from './host-calls.ts';

export function installMenu(workspace: Workspace, { windows, handles }: Host): void {
  const isMac = process.platform === 'darwin';
  const separator: MenuItemConstructorOptions = { type: 'separator' };
  const item = (label: string, keys: string, command: MenuCommand): MenuItemConstructorOptions => ({
    id: command,
    label,
    accelerator: `CmdOrCtrl+${keys}`,
    click() {
      if (command === 'paste') handles.notePaste();
      windows.tellMain({ type: 'command', command });
    },
  });

  const template: MenuItemConstructorOptions[] = [
    {
      label: '&File',
      submenu: [
        item('New Key…', 'N', 'new-key'),
        item('Open…', 'O', 'open'),
        item('Open from the Clipboard', 'Shift+V', 'paste'),
        item('Join a Signing Session…', 'J', 'join'),
        separator,
        item('Back Up…', 'B', 'back-up'),
        { id: 'lock', label: 'Lock', accelerator: 'CmdOrCtrl+L', click: () => workspace.lock() },
        separator,
        { role: 'close' },
        ...(isMac ? [] : [{ role: 'quit' } as const]),
      ],
    },
    { role: 'editMenu' },
    {
      label: '&View',
      submenu: [
        item('Approvals', '1', 'show-approvals'),
        item('Releases', '2', 'show-releases'),
        item('Keys', '3', 'show-keys'),
        item('Certificates', '4', 'show-certificates'),
        item('Services', '5', 'show-services'),
        item('Policy', '6', 'show-policy'),
        item('Activity', '7', 'show-activity'),
        item('Settings', ',', 'show-settings'),
        separator,
        item('Search', 'F', 'find'),
        separator,
        { role: 'resetZoom' },
        { role: 'zoomIn' },
        { role: 'zoomOut' },
      ],
    },
    isMac
      ? { role: 'windowMenu' }
      : {
          label: '&Help',
          submenu: [{ label: 'About Countersign', click: () => app.showAboutPanel() }],
        },
  ];
  Menu.setApplicationMenu(
    Menu.buildFromTemplate(isMac ? [{ role: 'appMenu' }, ...template] : template),
  );
}
