// Verifying the audit log, and the checkpoints that it can be verified against.
import * as z from 'zod';
import { readCheckpoints, type Statement } from '../../../formats/checkpoint.ts';
import { decodeLoosely } from '../../../formats/text.ts';
import { signCheckpoint, verifyAgainst } from '../checkpoints.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';

export const verifyAudit = operation(
  { checkpoints: z.array(FILE).default([]) },
  async (context, { checkpoints }) => {
    const statements: Statement[] = [];
    for (const file of checkpoints)
      statements.push(...readCheckpoints(decodeLoosely(await context.files.read(file))));
    return verifyAgainst(context.workspace, statements, context);
  },
);

export const makeAuditCheckpoint = operation({ key: ITEM, out: FILE }, async (context, input) => {
  const { workspace, files } = context;
  const key = findKey(workspace.ring, input.key);
  files.checkWritable(input.out);
  const { statement, text, log } = await signCheckpoint(workspace, key, context);
  await files.write(input.out, text);
  return { file: files.nameOf(input.out), ...statement, log };
});
