import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { app } from 'electron';
import type { Host } from './host-calls.ts';

/** Takes the files that the system opens with the app: at its start, from a second start, or from the Finder. */
export function acceptOpenedFiles({ handles, opened, windows }: Host): void {
  function open(args: string[], folder: string): void {
    const paths = args
      .filter((argument) => !argument.startsWith('-'))
      .map((argument) => resolve(folder, argument));
    const files = paths.filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
    opened.push(...files.map((path) => handles.forPath('opened', path)));
    if (app.isReady()) windows.tellMain({ type: 'files-opened' });
  }

  open(process.argv.slice(1), process.cwd());
  app.on('second-instance', (_, args, folder) => open(args.slice(1), folder));
  app.on('open-file', (event, path) => {
    event.preventDefault();
    open([path], '');
  });
}
