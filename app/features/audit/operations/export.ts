import * as z from 'zod';
import { writeJson } from '../../../formats/json.ts';
import type { AuditEntry } from '../../../gate/audit.ts';
import { FILE, operation } from '../../../workspace/operation.ts';
import { FILTER, readFilter } from '../filter.ts';
import { BYTE_ORDER_MARK, csvRow } from '../format/csv.ts';
import { findEntries } from '../search.ts';

const PIECE_LENGTH = 2 ** 16;

const COLUMNS: Record<string, (entry: AuditEntry) => string | undefined> = {
  sequence: ({ sequence }) => String(sequence),
  time: ({ time }) => time,
  action: ({ action }) => action,
  decision: ({ decision }) => decision,
  summary: ({ summary }) => summary,
  decided_by: ({ decidedBy }) => decidedBy,
  reason: ({ reason }) => reason,
  requester: ({ requester }) => requester?.name,
  requester_kind: ({ requester }) => requester?.kind,
  via: ({ requester }) => requester?.via,
  key: ({ key }) => key?.label,
  key_sha256: ({ key }) => key?.spkiSha256,
  use: ({ use }) => use,
  kind: ({ kind }) => kind,
  assurance: ({ assurance }) => assurance,
  algorithm: ({ algorithm }) => algorithm,
  message_sha256: ({ messageSha256 }) => messageSha256,
  request_sha256: ({ requestSha256 }) => requestSha256,
  details: ({ facts }) =>
    facts
      ?.map(({ label, value, claimed }) => `${label}: ${value}${claimed ? ' (claimed)' : ''}`)
      .join(' | '),
  warnings: ({ warnings }) => warnings?.join(' '),
  session: ({ session }) => session,
  restored: ({ restored }) => (restored ? 'yes' : undefined),
  id: ({ id }) => id,
};

const FORMATS = {
  jsonl: { heading: '', line: (entry: AuditEntry) => `${writeJson(entry, { compact: true })}\n` },
  csv: {
    heading: BYTE_ORDER_MARK + csvRow(Object.keys(COLUMNS)),
    line: (entry: AuditEntry) => csvRow(Object.values(COLUMNS).map((column) => column(entry))),
  },
};

/** Oldest first. A broken log is exported too, since that is when it is most wanted; `log` says so. */
export const exportAudit = operation(
  { ...FILTER, out: FILE, format: z.enum(['jsonl', 'csv']) },
  async (context, { out, format, ...typed }) => {
    const { ring, gate } = context.workspace;
    const filter = readFilter(ring, typed);
    context.files.checkWritable(out);
    const log = await gate.audit.verifyInSteps(context);

    let entries = 0;
    async function* pieces(): AsyncGenerator<string> {
      let piece = FORMATS[format].heading;
      for await (const entry of findEntries(gate.audit, filter, { order: 'oldest' }, context)) {
        entries++;
        piece += FORMATS[format].line(entry);
        if (piece.length < PIECE_LENGTH) continue;
        yield piece;
        piece = '';
      }
      yield piece;
    }
    // In the ring these entries are sealed, so their copy is not left for other users to read.
    await context.files.write(out, pieces(), { secret: true });
    return { file: context.files.nameOf(out), format, entries, log };
  },
);
