import * as z from 'zod';
import type { AuditEntry } from '../../gate/audit.ts';
import { operation } from '../operation.ts';

/** Newest first. `before` is a sequence number, for reading on from the end of a page. */
export const listAudit = operation(
  { before: z.int().optional(), limit: z.int().min(1).optional() },
  ({ workspace }, { before, limit }) => {
    const entries: AuditEntry[] = [];
    for (const entry of workspace.gate.audit.newestFirst(before))
      if (entries.push(entry) === limit) break;
    return entries;
  },
);

export const verifyAudit = operation({}, ({ workspace }) => workspace.gate.audit.verify());
