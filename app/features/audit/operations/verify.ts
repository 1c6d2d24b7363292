// Checking the log, and checking a signed file against it.
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { readCheckpoints, type Statement } from '../../../formats/checkpoint.ts';
import { SIGNED_FORMATS } from '../../../formats/signed-files/kinds.ts';
import { decodeLoosely } from '../../../formats/text.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { signCheckpoint, verifyAgainst } from '../checkpoints.ts';
import { conclude, type Evidence, openSource, trace } from '../trace.ts';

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

/** `content` is the file that a detached CMS signature is said to cover. */
export const traceSignature = operation(
  { file: FILE, content: FILE.optional() },
  async (context, { file, content }) => {
    const { ring, gate } = context.workspace;
    const { readSignedFile } = await import('../../../formats/signed-files/signed-file.ts');
    const { format, parts, unchecked } = await readSignedFile(
      await openSource(context, file),
      content === undefined ? undefined : await openSource(context, content),
    );

    const evidence: Evidence = { ring, approvals: new Map(), labels: new Map() };
    for (const part of parts) {
      const message = 'signature' in part && part.signature.message;
      if (message) evidence.approvals.set(sha256Hex(message), new Map());
    }
    const log = await gate.audit.verifyInSteps(context, (entry) => {
      if (!entry.key) return;
      evidence.labels.set(entry.key.spkiSha256, entry.key.label);
      evidence.approvals.get(entry.messageSha256 ?? '')?.set(entry.key.spkiSha256, entry);
    });

    const signatures = [];
    for (const part of parts) signatures.push(await trace(part, evidence));
    const conclusion = conclude(
      signatures.map(({ verdict }) => verdict),
      log.intact,
    );
    return {
      signed: conclusion.answer === 'yes',
      ...conclusion,
      file: context.files.nameOf(file),
      format,
      formatName: SIGNED_FORMATS[format],
      signatures,
      unchecked: conclusion.answer === 'yes' ? unchecked : [],
      log,
    };
  },
);
