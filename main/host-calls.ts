// What the window needs from the desktop itself: dialogs, the clipboard and its own windows.
import { clipboard } from 'electron';
import * as z from 'zod';
import { operation } from '../app/workspace/operation.ts';
import { unlockRequestsOf } from '../app/workspace/unlock-requests.ts';
import type { FileHandle } from './contract.ts';
import { askToOpen, askToSave } from './dialogs.ts';
import type { Handles } from './handles.ts';
import { type Launch, loginItemOf, setLoginItem } from './login-item.ts';
import { openDialogProperties } from './platform.ts';
import { describeRuntime } from './runtime.ts';
import type { Windows } from './windows.ts';

export interface Host extends Launch {
  handles: Handles;
  windows: Windows;
  /** Files that the system asked us to open, until the window is ready for them. */
  opened: FileHandle[];
}

/** A suggestion is a name and never a path. */
const asFileName = (name: string) =>
  name
    .replace(/[^\p{L}\p{N} ._()-]+/gu, '_')
    .replace(/^[. ]+/, '')
    .slice(-120);

export function hostCalls({ handles, windows, opened, ...launch }: Host) {
  return {
    hostStatus: operation({}, () => ({
      isDemo: launch.isDemo,
      runtime: describeRuntime(),
      guardsKeys: windows.guardsKeys,
    })),

    /** `keepLinks` is for a file whose path is remembered. */
    chooseFiles: operation(
      { several: z.boolean().default(false), keepLinks: z.boolean().default(false) },
      async (_, wanted) => {
        const filePaths = await askToOpen(windows, openDialogProperties(process.platform, wanted));
        return filePaths.map((path) => handles.forPath('opened', path));
      },
    ),

    /** Undefined if the user cancels. */
    chooseFolder: operation({}, async () => {
      const filePaths = await askToOpen(windows, ['openDirectory', 'createDirectory']);
      return filePaths.map((path) => handles.forPath('opened', path))[0];
    }),

    /** Undefined if the user cancels. */
    chooseDestination: operation({ suggestion: z.string() }, async (_, { suggestion }) => {
      const filePath = await askToSave(windows, asFileName(suggestion));
      return filePath ? handles.forPath('destination', filePath) : undefined;
    }),

    /** A destination that puts text on the clipboard, and bytes there as base64. */
    clipboardDestination: operation({}, () => handles.forClipboard()),

    /** What a Paste button or the menu has just pasted. It may be a private key, so the page does not see it. */
    pasteAsFile: operation({}, () => handles.forPaste()),

    textAsFile: operation({ text: z.string() }, (_, { text }) => handles.forText(text)),

    copyText: operation({ text: z.string() }, (_, { text }) => clipboard.writeText(text)),

    takeOpenedFiles: operation({}, () => opened.splice(0)),

    loginItemStatus: operation({}, ({ workspace }) => loginItemOf(workspace.path, launch)),

    setStartAtLogin: operation({ isOn: z.boolean() }, ({ workspace }, { isOn }) => {
      setLoginItem(workspace.path, launch, isOn);
      return loginItemOf(workspace.path, launch);
    }),

    listUnlockRequests: operation({}, ({ workspace }) => unlockRequestsOf(workspace)),

    /** The approval window follows the height of what it shows. */
    fitApprovalWindow: operation({ height: z.number().min(0) }, (_, { height }) =>
      windows.fitApproval(height),
    ),
  };
}

export type HostCalls = ReturnType<typeof hostCalls>;
