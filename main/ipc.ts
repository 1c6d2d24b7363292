import { ipcMain, type IpcMainEvent, type IpcMainInvokeEvent } from 'electron';
import { Cancelled, InvalidInput, toFailure } from '../app/errors.ts';
import { visibleLines } from '../app/formats/display.ts';
import { pack, type Parcel } from '../app/formats/parcel.ts';
import type { Context, Operation } from '../app/operations/operation.ts';
import type { Workspace } from '../app/operations/workspace.ts';
import { CHANNELS, type HostEvent, type Reply } from './contract.ts';
import type { Host } from './host-calls.ts';
import { ORIGIN } from './pages.ts';

export type FindCall = (name: string) => Promise<Operation<never, unknown> | undefined>;

/** A call that comes before the app has `started` waits for it. */
export function serveWindows(workspace: Workspace, host: Host, started: Promise<FindCall>): void {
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
        const context = { workspace, files: host.handles, signal: cancel.signal, progress };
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

  ipcMain.handle(CHANNELS.drop, (event, paths: unknown) => {
    if (!isOurs(event) || !Array.isArray(paths)) throw new Error('The call was refused.');
    return paths.map((path) => {
      const { handle, name } = host.handles.forPath('opened', String(path));
      return { handle, name: visibleLines(name) };
    });
  });
}
