import * as z from 'zod';
import { importWarnings } from '../../../workspace/lost-uses.ts';
import { FILE, LABEL, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { readContents } from '../../../workspace/reading.ts';
import { store } from '../../../workspace/storage.ts';

export const importFile = operation(
  {
    file: FILE,
    passphrase: PASSPHRASE.optional(),
    label: LABEL.optional(),
    exportable: z.boolean().default(true),
  },
  async (context, { file, passphrase, ...options }) => {
    const name = context.files.nameOf(file);
    context.progress(`Reading ${name}…`);
    const contents = await readContents(context, file, passphrase);
    context.signal.throwIfAborted();
    const warnings = importWarnings(context.workspace.ring, contents.documents);
    return {
      ...store(context.workspace, contents, (what) => `Import ${what} from ${name}`, options),
      skipped: contents.skipped,
      warnings,
    };
  },
);
