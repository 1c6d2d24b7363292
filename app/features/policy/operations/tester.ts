// Trying the policy, or a draft, on a request that is made up or past. Nothing here changes anything.
import * as z from 'zod';
import { attempt, InvalidInput, NotFound } from '../../../errors.ts';
import { parseDate } from '../../../formats/dates.ts';
import { DOCUMENT_FORMATS } from '../../../formats/documents.ts';
import { isCounted } from '../../../gate/audit-day.ts';
import type { AuditEntry, AuditLog } from '../../../gate/audit.ts';
import {
  ATTRIBUTES,
  type Attributes,
  attributesOf,
  localDate,
} from '../../../gate/policy/attributes.ts';
import { Tally, tallyOfDay } from '../../../gate/policy/counts.ts';
import { decide } from '../../../gate/policy/decision.ts';
import { rulebookOf, soundRules } from '../../../gate/policy/rulebook.ts';
import { OWNER, type Requester } from '../../../gate/request.ts';
import { pairingsOf } from '../../../keyring/pairings.ts';
import { RULES } from '../../../keyring/policy.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { relayOrigin } from '../../../relay/client/address.ts';
import { findItemPreferring, findKey, isKey } from '../../../workspace/lookup.ts';
import { operation } from '../../../workspace/operation.ts';
import { findPairing } from '../../signing/operations/pairings.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { ATTRIBUTE_PAIRS } from '../attribute-input.ts';
import { CONTENT_KINDS } from '../draft.ts';
import { explainDecision, outcomeOf } from '../explain.ts';
import { formLike, splitWho } from '../form.ts';
import { describeRule, DRAFT, draftRule } from './rules.ts';

const MAX_REPLAYED = 500;
const MAX_SCANNED = 5000;
const MAX_CHANGES_SHOWN = 20;

type PastRequest = AuditEntry & { attributes: Attributes };
const isRequest = (entry: AuditEntry): entry is PastRequest =>
  entry.attributes?.app_domain === 'countersign' && !entry.restored;

function pastAttributes(audit: AuditLog, sequence: number): Attributes {
  const [entry] = audit.oldestFirst(sequence - 1);
  if (entry?.sequence !== sequence || !isRequest(entry))
    throw new NotFound(`Entry ${sequence} of the audit log is not a request that the policy saw.`);
  return tallyOfDay(audit, new Date(entry.time), sequence).withCounts(entry.attributes);
}

const SUPPOSED = z.object({
  /** As in the form, less `anyone`. */
  who: z.string().default(''),
  key: z.string().default(''),
  content: z.string().default('apple-code'),
  at: z.string().default(''),
});

function supposedRequester(ring: Ring, who: string): { requester: Requester; proved?: string } {
  const { kind, name } = splitWho(who);
  if (who === 'owner') return { requester: OWNER };
  if (who === 'unproven') return { requester: { kind: 'anonymous', name: 'Unknown requester' } };
  if (!kind) throw new InvalidInput('Say who asks.', 'who');
  if (kind === 'pairing') {
    const pairing = findPairing(ring, name);
    return { requester: { kind, name: pairing.name, via: relayOrigin(pairing.relay) } };
  }
  const item = kind === 'holder' ? findItemPreferring(ring, name, isKey) : undefined;
  const proved = item && (isKey(item) ? item.spkiSha256 : item.spkiSha256s[0]);
  const requester: Requester = { kind: 'key', name: item?.label ?? name, spki: '' };
  return { requester, proved: proved ?? name.toLowerCase() };
}

/** On a day that is past, what was signed since would look like the work of a clock that was set back. */
function supposedTally(audit: AuditLog, at: Date): Tally {
  const tally = tallyOfDay(audit, at);
  if (localDate(at) >= localDate(new Date())) return tally;
  const signatures = [...tally.signatures.values()];
  return new Tally(signatures.filter(({ time }) => localDate(new Date(time)) === localDate(at)));
}

function supposedAttributes({ ring, gate }: Workspace, input: z.output<typeof SUPPOSED>) {
  const { requester, proved = '' } = supposedRequester(ring, input.who);
  const paired = requester.kind === 'pairing' ? findPairing(ring, requester.name).key : '';
  if (!input.key && !paired) throw new InvalidInput('Say which key is asked for.', 'key');
  const now = input.at ? parseDate(input.at, { field: 'at' }) : new Date();
  const { use = 'remote-signing' } = CONTENT_KINDS.get(input.content) ?? {};
  const warnings = ring.isAltered ? ['The key ring was altered.'] : [];
  const attributes = attributesOf(
    {
      action: use === 'export' ? use : 'sign',
      use,
      key: findKey(ring, input.key || paired),
      requester,
      ordinal: 1,
      explanation: { kind: input.content, assurance: 'understood', warnings, attributes: {} },
    },
    now,
  );
  return supposedTally(gate.audit, now).withCounts({ ...attributes, requester_key: proved });
}

/** Decides the audit log's `entry` again, or else a supposed request. `attributes` override either. */
export const testPolicy = operation(
  { ...SUPPOSED.shape, entry: z.int().min(1).optional(), attributes: ATTRIBUTE_PAIRS },
  ({ workspace }, { entry, attributes, ...supposed }) => {
    const { ring, gate } = workspace;
    return ring.snapshot(() => {
      const book = rulebookOf(ring, soundRules(ring));
      const request = entry
        ? pastAttributes(gate.audit, entry)
        : supposedAttributes(workspace, supposed);
      return explainDecision(ring, book, decide(ring, book, { ...request, ...attributes }));
    });
  },
);

/** Newest first. */
function recentRequests(audit: AuditLog, most: number): PastRequest[] {
  const requests: PastRequest[] = [];
  let scanned = 0;
  for (const entry of audit.newestFirst()) {
    if (isRequest(entry)) requests.push(entry);
    if (requests.length === most || ++scanned === MAX_SCANNED) break;
  }
  return requests;
}

const rowOf = ({ sequence, time, summary, attributes }: PastRequest) => ({
  entry: sequence,
  time,
  summary,
  requester: attributes.requester ?? '',
});

/** A draft's text and faults, and how it would have decided recent requests beside the other rules. */
export const previewPolicyRule = operation(DRAFT, ({ workspace: { ring, gate } }, input) =>
  ring.snapshot(() => {
    const draft = draftRule(ring, 'Draft', input);
    const described = describeRule(ring, draft);
    const rules = ring.collection(RULES).list();
    const others = rules.filter(({ name }) => name !== input.replaces);
    const [before, after] = [rules, [...others, draft]].map((list) =>
      attempt(() => rulebookOf(ring, list)),
    );
    if (!after) return { ...described, replay: undefined };

    const requests = recentRequests(gate.audit, MAX_REPLAYED).reverse();
    const [first] = requests;
    const tallies = new Map<string | undefined, Tally>();
    if (first)
      tallies.set(
        first.attributes.date,
        tallyOfDay(gate.audit, new Date(first.time), first.sequence),
      );
    const totals = { allow: 0, ask: 0, deny: 0 };
    const changes = requests.flatMap((request) => {
      const tally = tallies.get(request.attributes.date) ?? new Tally();
      tallies.set(request.attributes.date, tally);
      const attributes = tally.withCounts(request.attributes);
      const was = before ? outcomeOf(decide(ring, before, attributes)) : 'deny';
      const becomes = outcomeOf(decide(ring, after, attributes));
      // What the draft allows or denies would have been counted differently from then on.
      const decision = { allow: 'allowed', deny: 'denied', ask: request.decision } as const;
      if (isCounted({ ...request, decision: decision[becomes] })) tally.add(request);
      totals[becomes]++;
      return was === becomes ? [] : { ...rowOf(request), was, becomes };
    });
    const replay = {
      requests: requests.length,
      totals,
      changed: changes.length,
      changes: changes.slice(-MAX_CHANGES_SHOWN).reverse(),
    };
    return { ...described, replay };
  }),
);

/** The form's answers for requests like one that is waiting, or one in the audit log. */
export const suggestPolicyRule = operation(
  { like: z.union([z.object({ prompt: z.string() }), z.object({ entry: z.int().min(1) })]) },
  ({ workspace: { approvals, gate } }, { like }) => {
    if ('entry' in like) return formLike(pastAttributes(gate.audit, like.entry));
    const prompt = approvals.list().find(({ id }) => id === like.prompt);
    if (!prompt) throw new NotFound('That request is no longer waiting.');
    return formLike(attributesOf(prompt, new Date()));
  },
);

/** What the forms offer to choose from. */
export const listPolicyChoices = operation({}, ({ workspace: { ring, gate } }) =>
  ring.snapshot(() => ({
    pairings: pairingsOf(ring).map(({ name }) => name),
    keys: ring.keys
      .list()
      .filter(({ binnedAt }) => !binnedAt)
      .map(({ spkiSha256, label }) => ({ value: spkiSha256, label })),
    holders: ring.documents
      .list()
      .filter(({ format, binnedAt }) => ['x509', 'public-key'].includes(format) && !binnedAt)
      .map(({ sha256, label, format }) => ({
        value: sha256,
        label: `${label} (${DOCUMENT_FORMATS[format].noun} ${sha256.slice(0, 8)})`,
      })),
    contents: [...CONTENT_KINDS].map(([value, { words }]) => ({ value, label: words })),
    requests: recentRequests(gate.audit, MAX_CHANGES_SHOWN).map(rowOf),
  })),
);

export const listPolicyAttributes = operation({}, () =>
  Object.entries(ATTRIBUTES).map(([name, meaning]) => ({ name, meaning })),
);
