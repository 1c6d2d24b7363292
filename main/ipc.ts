import { ipcMain, type IpcMainEvent, type IpcMainInvokeEvent } from 'electron';
import { Cancelled, InvalidInput, toFailure } from '../app/errors.ts';
import { MAX_FILE_BYTES, tooLarge } from '../app/files.ts';
import { visibleLines } from '../app/formats/display.ts';
import { pack, type Parcel } from '../app/formats/parcel.ts';
import { guardFiles } from '../app/workspace/guarded-files.ts';
import type { Context, Operation } from '../app/workspace/operation.ts';
import type { Workspace } from '../app/workspace/workspace.ts';
import { CHANNELS, type FileHandle, type HostEvent, type Reply } from './contract.ts';
import type { Host } from './host-calls.ts';
import { ORIGIN } from './pages.ts';

const KEY_IN_FIELD =
  'That text holds a private key, so it cannot go into a field. To import it, choose File → Open from the Clipboard.';

export type FindCall = (name: string) => Promise<Operation<never, unknown> | undefined>;

/** A call that comes before the app has `started` waits for it. */
export function serveWindows(workspace: Workspace, host: Host, started: Promise<FindCall>): void {
  const files = guardFiles(host.handles);
  const running = new Map<string, AbortController>();

  /** Only the top frame of one of our own windows, showing our own page, is heard. */
  function isOurs({ sender, senderFrame }: IpcMainEvent | IpcMainInvokeEvent): boolean {
    return (
      host.windows.owns(sender) && senderFrame === sender.mainFrame && senderFrame.origin === ORIGIN
    );
  }

  async function run(name: string, context: Context, input: unknown): Promise<unknown> {
    const call = await (await started)(name);
    if (!call) throw new InvalidInput(`There is no operation "${name}".`);
    // Each operation checks its own input.
    return call(context, input as never);
  }

  ipcMain.handle(
    CHANNELS.call,
    async (event, id: unknown, name: unknown, input: unknown): Promise<Parcel> => {
      if (!isOurs(event) || typeof id !== 'number' || typeof name !== 'string')
        throw new Error('The call was refused.');
      const { sender } = event;
      const ticket = `${sender.id}:${id}`;
      const cancel = new AbortController();
      running.set(ticket, cancel);

      function progress(message: string): void {
        if (!sender.isDestroyed())
          sender.send(CHANNELS.event, {
            type: 'progress',
            call: Number(id),
            message: visibleLines(message),
          } satisfies HostEvent);
      }
      try {
        const context = { workspace, files, signal: cancel.signal, progress };
        return pack({ value: await run(name, context, input) } satisfies Reply);
      } catch (error) {
        return pack({ failure: toFailure(error) } satisfies Reply);
      } finally {
        running.delete(ticket);
      }
    },
  );

  ipcMain.on(CHANNELS.cancel, (event, id: unknown) => {
    if (isOurs(event)) running.get(`${event.sender.id}:${id}`)?.abort(new Cancelled());
  });

  function notify({ sender }: IpcMainEvent | IpcMainInvokeEvent, message: string): void {
    if (!sender.isDestroyed())
      sender.send(CHANNELS.event, { type: 'notice', message } satisfies HostEvent);
  }

  ipcMain.handle(CHANNELS.bring, (event, paths: unknown, text: unknown): FileHandle[] => {
    if (!isOurs(event) || !Array.isArray(paths) || typeof text !== 'string')
      throw new Error('The call was refused.');
    try {
      if (paths.length === 0) return text.trim() === '' ? [] : [host.handles.forText(text)];
      return paths.map((path) => {
        const { handle, name } = host.handles.forPath('opened', String(path));
        return { handle, name: visibleLines(name) };
      });
    } catch (error) {
      notify(event, toFailure(error).message);
      return [];
    }
  });

  /** The page can read its fields, and it chooses which has the focus. */
  async function mayEnterField(event: IpcMainEvent, text: string): Promise<boolean> {
    try {
      if (text.length > MAX_FILE_BYTES) throw tooLarge('The pasted text', MAX_FILE_BYTES);
      const { holdsPrivateKey } = await import('../app/formats/private-key-detection.ts');
      if (!holdsPrivateKey(Buffer.from(text))) return true;
      notify(event, KEY_IN_FIELD);
    } catch (error) {
      notify(event, toFailure(error).message);
    }
    return false;
  }

  ipcMain.on(CHANNELS.fieldText, (event, text: unknown) => {
    if (!isOurs(event) || typeof text !== 'string') event.returnValue = false;
    else void mayEnterField(event, text).then((may) => (event.returnValue = may));
  });

  ipcMain.on(CHANNELS.pasteButton, (event) => {
    if (isOurs(event)) host.handles.notePaste();
  });

  ipcMain.on(CHANNELS.rewritten, ({ sender }) => sender.reload());
}
