import * as z from 'zod';
import { examineRing, recoverKeys } from '../keyring/doctor.ts';
import { operation } from './operation.ts';

/** Checks the file, every record and the audit log. With `repair`, it first recovers what keys it can. */
export const checkRing = operation(
  { repair: z.boolean().default(false) },
  async ({ workspace, progress }, { repair }) => {
    const { ring, gate } = workspace;
    progress('Checking the key ring…');
    const recovered = repair ? await recoverKeys(ring) : [];
    for (const id of recovered)
      gate.audit.append({
        action: 'repair',
        decision: 'done',
        summary: `Recover the damaged key ${id}`,
      });

    const { records, problems } = examineRing(ring, workspace.path);
    const audit = gate.audit.verify();
    const remedy =
      'If the disk is sound, someone has edited the file. Compare it with a backup or a checkpoint.';
    problems.push(
      ...audit.problems.map((problem) => ({ message: `Audit log: ${problem}`, remedy })),
    );
    return {
      healthy: problems.length === 0,
      records,
      auditEntries: audit.entries,
      problems,
      recovered,
    };
  },
);
