import { counted } from '../formats/display.ts';
import { examineRing, repairRing } from '../keyring/doctor.ts';
import { fileWarnings } from '../keyring/file-problems.ts';
import { operation, PASSPHRASE } from './operation.ts';

/** Checks the file, every record and the audit log. */
export const checkRing = operation({}, async (context) => {
  const { ring, gate, path } = context.workspace;
  context.progress('Checking the key ring…');
  const { records, problems } = examineRing(ring, path);
  const audit = await gate.audit.verifyInSteps(context);
  const remedy =
    'If the disk is sound, someone has edited the file. Compare it with a backup or a checkpoint.';
  problems.push(...audit.problems.map((problem) => ({ message: `Audit log: ${problem}`, remedy })));
  return {
    healthy: problems.length === 0,
    records,
    auditEntries: audit.entries,
    problems,
    warnings: fileWarnings(path),
  };
});

/** Recovers what keys it can, and accepts the records as they then are. It removes nothing. */
export const mendRing = operation(
  { ringPassphrase: PASSPHRASE },
  async ({ workspace: { ring, gate } }, { ringPassphrase }) => {
    await ring.confirmPassphrase(ringPassphrase);
    const wasAltered = ring.isAltered;
    const recovered = await repairRing(ring);
    if (wasAltered || recovered.length > 0) {
      gate.audit.append({
        action: 'repair',
        decision: 'done',
        summary: `Accept the records as they are, with ${counted(recovered.length, 'key')} recovered`,
      });
    }
    return { recovered };
  },
);
