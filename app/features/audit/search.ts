// Finding entries in the audit log. They are sealed, so there is no index: a search reads through them.
import type { Fact } from '../../formats/display.ts';
import { folded } from '../../formats/searching.ts';
import type { AuditEntry, AuditLog } from '../../gate/audit.ts';
import { type Follower, Pacer } from '../../gate/pacing.ts';
import { proofOf } from '../../gate/request.ts';

/** An entry must fit every part that is given. */
export interface AuditFilter {
  /** Words that must all be somewhere in the entry. */
  search?: string | undefined;
  decision?: AuditEntry['decision'] | undefined;
  action?: string | undefined;
  /** The start of a key's fingerprint, or the label that it had at the time. */
  key?: string | undefined;
  requester?: string | undefined;
  /** The start of a session's id. */
  session?: string | undefined;
  since?: Date | undefined;
  /** To the end of this second. */
  until?: Date | undefined;
}

/** Entry numbers, neither of which is itself in the range. */
export interface Range {
  after?: number | undefined;
  before?: number | undefined;
}

/** A shorter run of hex digits would be found in most hashes by chance. */
const HASH_WORD = /^[0-9a-f-]{8,}$/;

function wordsOf(entry: AuditEntry): string {
  const { summary, action, decision, decidedBy, reason, requester, key, kind, facts = [] } = entry;
  const values = facts.flatMap(({ value, note, style }) => [style ? '' : value, note]);
  const who = [requester?.name, requester?.via, key?.label];
  return folded([summary, action, decision, decidedBy, reason, kind, ...who, ...values].join('\n'));
}

function codesOf({ id, session, key, messageSha256, requestSha256, facts = [] }: AuditEntry) {
  const values = facts.map(({ value }) => value.toLowerCase());
  return [id, session, key?.spkiSha256, messageSha256, requestSha256, ...values];
}

function searchFor(query: string): (entry: AuditEntry) => boolean {
  const words = folded(query).split(/\s+/).filter(Boolean);
  // A hash may be pasted in groups or with colons, and whole where the entry shows only its start.
  const joined = words.join('').replaceAll(':', '');
  const hasCode = (entry: AuditEntry, word: string) =>
    HASH_WORD.test(word) &&
    codesOf(entry).some(
      (code) => code && (code.includes(word) || (code.length >= 40 && word.startsWith(code))),
    );

  return (entry) => {
    if (words.length === 0 || hasCode(entry, joined)) return true;
    const text = wordsOf(entry);
    return words.every(
      (word) => text.includes(word) || word === `#${entry.sequence}` || hasCode(entry, word),
    );
  };
}

export function matcherFor(filter: AuditFilter): (entry: AuditEntry) => boolean {
  const { search = '', decision, action, key, requester, session, since, until } = filter;
  const hasWords = searchFor(search);
  const isNamed = (name: string | undefined, wanted: string) =>
    name !== undefined && folded(name) === folded(wanted);
  // An import may bring several keys, and names them among its facts.
  const hasKey = (entry: AuditEntry, wanted: string) =>
    isNamed(entry.key?.label, wanted) ||
    (HASH_WORD.test(wanted) &&
      [entry.key?.spkiSha256, ...(entry.facts ?? []).map(({ value }) => value)].some((value) =>
        value?.startsWith(wanted),
      ));

  return (entry) =>
    (!decision || entry.decision === decision) &&
    (!action || entry.action === action) &&
    (!key || hasKey(entry, key)) &&
    (!requester || isNamed(entry.requester?.name, requester)) &&
    (!session || Boolean(entry.session?.startsWith(session))) &&
    (!since || Date.parse(entry.time) >= since.getTime()) &&
    (!until || Date.parse(entry.time) < until.getTime() + 1000) &&
    hasWords(entry);
}

/** Restored entries are out of order in time, so even a search by date reads the whole range. */
export async function* findEntries(
  log: AuditLog,
  filter: AuditFilter,
  { after = 0, before = log.end + 1, order }: Range & { order: 'oldest' | 'newest' },
  follower: Follower,
): AsyncGenerator<AuditEntry> {
  const matches = matcherFor(filter);
  const pacer = new Pacer(follower, 'Reading the log');
  let read = 0;
  for (const entry of order === 'oldest' ? log.oldestFirst(after) : log.newestFirst(before)) {
    if (entry.sequence <= after || entry.sequence >= before) return;
    if (matches(entry)) yield entry;
    read++;
    if (pacer.isDue) await pacer.pause(read / (before - after));
  }
}

/** Who, what, which key, and which rule or person decided. */
export function entryFacts(entry: AuditEntry): Fact[] {
  const { requester, key, sequence, restored } = entry;
  const facts: (Omit<Fact, 'value'> & { value: string | undefined })[] = [
    { label: 'When', value: entry.time, style: 'time' },
    { label: 'Asked by', value: requester?.name, note: requester && proofOf(requester) },
    { label: 'Key', value: key?.label, note: key?.spkiSha256.slice(0, 16) },
    { label: 'Decided by', value: entry.decidedBy },
    { label: 'Reason', value: entry.reason },
    ...(entry.warnings ?? []).map((value) => ({ label: 'Warning', value })),
    ...(entry.facts ?? []),
    { label: 'Signed bytes', value: entry.messageSha256, style: 'hash', note: entry.algorithm },
    { label: 'Request', value: entry.requestSha256, style: 'hash' },
    { label: 'Session', value: entry.session, style: 'code' },
    {
      label: 'Entry',
      value: `#${sequence}`,
      note: restored ? 'restored from a backup' : undefined,
    },
  ];
  return facts.filter((fact): fact is Fact => Boolean(fact.value));
}
