// A ring that was put back as it once stood is sound in itself. Only something kept outside it can tell.
import { sha256Hex } from '../../crypto/digest.ts';
import { algorithmName, defaultAlgorithm } from '../../crypto/signatures.ts';
import { Damaged } from '../../errors.ts';
import {
  encodeStatement,
  readStatement,
  type Statement,
  statementFacts,
  writeCheckpoint,
} from '../../formats/checkpoint.ts';
import { toRfc3339 } from '../../formats/dates.ts';
import { missing, type Verification } from '../../gate/audit-chain.ts';
import type { AuditEntry, AuditLog } from '../../gate/audit.ts';
import type { Gate } from '../../gate/gate.ts';
import type { Follower } from '../../gate/pacing.ts';
import { type Explanation, OWNER } from '../../gate/request.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';

export interface CheckedCheckpoint extends Statement {
  holds: boolean;
  /** The entry that records its signing. */
  signedIn: number | undefined;
}

function explainCheckpoint(message: Uint8Array, { intact, problems }: Verification): Explanation {
  return {
    kind: 'checkpoint',
    title: 'Sign a checkpoint of the audit log',
    assurance: 'understood',
    facts: statementFacts(readStatement(new TextDecoder().decode(message))),
    warnings: intact
      ? []
      : [`The log is broken, and a checkpoint does not mend it. ${problems[0]}`],
    notes: [],
    attributes: {},
  };
}

export async function signCheckpoint(
  { ring, gate }: { ring: Ring; gate: Gate },
  key: Key,
  follower: Follower,
): Promise<{ statement: Statement; text: string; log: Verification }> {
  const algorithm = defaultAlgorithm(key.type);
  const log = await gate.audit.verifyInSteps(follower);
  const head = gate.audit.head();
  if (!head?.sequence || gate.audit.hashAt(head.sequence) !== head.hash) {
    throw new Damaged(
      `The log has no sound last entry for a checkpoint to name. ${log.problems.at(-1) ?? 'It is empty.'}`,
    );
  }

  const statement = {
    ring: ring.id,
    entries: head.sequence,
    head: head.hash,
    time: toRfc3339(new Date()),
    key: key.spkiSha256,
    algorithm: algorithmName(algorithm),
  };
  const message = encodeStatement(statement);
  const signature = await gate.sign({
    key: key.spkiSha256,
    use: 'checkpoint',
    requester: OWNER,
    signal: follower.signal,
    message,
    algorithm,
    explain: (bytes) => explainCheckpoint(bytes, log),
  });
  return { statement, text: writeCheckpoint(message, spkiOf(key), signature), log };
}

function whyNotHeld(
  log: AuditLog,
  ringId: string,
  statement: Statement,
  signing: AuditEntry | undefined,
): string | undefined {
  const { ring, entries, head, time } = statement;
  const name = `the checkpoint of ${time}`;
  const found = log.hashAt(entries);
  if (found === head) {
    // The gate records a signature before it makes it, so the true log has this entry too.
    return signing
      ? undefined
      : `The log does not record the signing of ${name}. The key ring was rolled back to just before it, or someone else made it.`;
  }

  if (signing?.restored)
    return `This key ring was restored from a backup made after ${name}. Restoring renumbers entries, so they cannot be compared with it. Make a new checkpoint.`;
  if (ring !== ringId)
    return `This is not the key ring of ${name}. It is another one, or was restored from a backup older than the checkpoint.`;
  if (log.end < entries)
    return `The key ring was rolled back or its log cut off since ${name}. ${missing(log.end + 1, entries)}`;
  return found === undefined
    ? `Entry ${entries}, which ${name} ends at, is missing or was edited.`
    : `The key ring was rolled back since ${name}, and has been used again: entry ${entries} is not the one that it had then.`;
}

/** Verifies the log, and that it still holds all that it held at each of `statements`. */
export async function verifyAgainst(
  { ring, gate: { audit } }: { ring: Ring; gate: Gate },
  statements: Statement[],
  follower: Follower,
): Promise<Verification & { checkpoints: CheckedCheckpoint[] }> {
  const nameOf = (statement: Statement) =>
    `${statement.key} ${sha256Hex(encodeStatement(statement))}`;
  const wanted = new Set(statements.map(nameOf));
  const signings = new Map<string, AuditEntry>();
  const { entries, problems } = await audit.verifyInSteps(follower, (entry) => {
    const name = `${entry.key?.spkiSha256} ${entry.messageSha256}`;
    if (entry.use === 'checkpoint' && wanted.has(name)) signings.set(name, entry);
  });

  const checkpoints = statements.map((statement) => {
    const signing = signings.get(nameOf(statement));
    const problem = whyNotHeld(audit, ring.id, statement, signing);
    if (problem) problems.push(problem);
    return { ...statement, holds: !problem, signedIn: signing?.sequence };
  });
  return { intact: problems.length === 0, entries, problems, checkpoints };
}
