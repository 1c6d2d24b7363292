// The system's own dialogs. Each has a parent: on macOS, a box without one stops the whole app.
import { existsSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { app, BrowserWindow, dialog, type OpenDialogOptions } from 'electron';
import type { Windows } from './windows.ts';

const parent = (windows: Windows) => BrowserWindow.getFocusedWindow() ?? windows.showMain();
const record = () => join(app.getPath('userData'), 'last-folder');

/**
 * Without a folder, a dialog starts in Downloads from Electron 43, and before that wherever the app
 * was started. After `npm start` that is the clone, which is no place for a key.
 */
async function lastFolder(): Promise<string> {
  const last = await readFile(record(), 'utf8').catch(() => '');
  return existsSync(last) ? last : app.getPath('home');
}

/** A full disk must not keep a file from being chosen. */
async function noteFolderOf(path: string | undefined): Promise<void> {
  if (path) await writeFile(record(), dirname(path)).catch(() => {});
}

/** Empty if the user cancels. */
export async function askToOpen(
  windows: Windows,
  properties: NonNullable<OpenDialogOptions['properties']>,
): Promise<string[]> {
  const defaultPath = await lastFolder();
  const { filePaths } = await dialog.showOpenDialog(parent(windows), { properties, defaultPath });
  await noteFolderOf(filePaths[0]);
  return filePaths;
}

/** Undefined if the user cancels. */
export async function askToSave(windows: Windows, name: string): Promise<string | undefined> {
  const defaultPath = join(await lastFolder(), name);
  const { filePath } = await dialog.showSaveDialog(parent(windows), {
    properties: ['showOverwriteConfirmation'],
    defaultPath,
  });
  await noteFolderOf(filePath);
  return filePath || undefined;
}

export function showWarning(windows: Windows, message: string): void {
  void dialog.showMessageBox(parent(windows), { type: 'warning', title: 'Countersign', message });
}
