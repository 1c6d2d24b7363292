// What the bytes of a request to the agent mean, and who asks.
import { asBuffer, equalBytes } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { TAG } from '../../../formats/asn1.ts';
import { disguiseBesidesSsh, DISGUISES } from '../../../formats/disguises.ts';
import { counted, type Fact } from '../../../formats/display.ts';
import type { Explanation, Requester } from '../../../gate/request.ts';
import { type HashSignature, readContent } from '../format/content.ts';
import type { Binding, Route } from '../route.ts';
import { explainCertificate } from './certificate.ts';
import { explainLogin } from './login.ts';
import { hostFact, nameOfHost, type Outline, revocationWarnings } from './parts.ts';
import { explainSignature } from './signature.ts';

const CONSTRUCTED = 0x20;
/** The start of the OID of each PKCS#9 attribute, among them the digest that all CMS signatures have. */
const PKCS_9 = Buffer.from('2a864886f70d0109', 'hex');

export interface Setting {
  route: Route;
  /** The key or certificate that is asked for. */
  blob: Uint8Array;
  findOriginal(signature: HashSignature): Uint8Array | undefined;
}

function disguiseHere(data: Uint8Array): { kind: string; words: string } | undefined {
  const kind = disguiseBesidesSsh(data);
  if (kind) return { kind, words: DISGUISES[kind] };
  if (data[0] === (TAG.set | CONSTRUCTED) && asBuffer(data).includes(PKCS_9))
    return { kind: 'cms', words: 'the attributes of a signature on code or a file' };
}

function explainContent(data: Uint8Array, { route, blob, findOriginal }: Setting): Outline {
  const size: Fact = { label: 'Size', value: counted(data.length, 'byte') };
  const disguise = disguiseHere(data);
  if (disguise) {
    const { kind, words } = disguise;
    const warning = `These bytes are ${words}. SSH never asks for that: approving would put this key's name to it.`;
    const title = `Sign ${words}`;
    return { kind, title, assurance: 'disguised', facts: [size], warnings: [warning] };
  }

  const content = readContent(data);
  if (content?.type === 'login' && equalBytes(content.blob, blob))
    return explainLogin(content, route);
  if (content?.type === 'signature') return explainSignature(content, findOriginal(content));
  if (content?.type === 'certificate') return explainCertificate(content.body);
  return {
    kind: 'unknown',
    title: 'Sign unknown bytes',
    assurance: 'unknown',
    facts: [size, { label: 'SHA-256', value: sha256Hex(data), style: 'hash' }],
    warnings: [
      'Countersign does not understand these bytes. They are no SSH login, signature or certificate.',
    ],
  };
}

function hopFact({ host }: Binding, index: number): Fact {
  const label = index === 0 ? 'Forwarded through' : 'Then through';
  const fact = host ? hostFact(label, host) : { label, value: 'A host that cannot be checked' };
  return index === 0 ? fact : { ...fact, claimed: true };
}

function explainWithHops(data: Uint8Array, setting: Setting): Explanation {
  const plain = { warnings: [], notes: [], attributes: {}, ...explainContent(data, setting) };
  const { hops } = setting.route;
  const [first] = hops;
  if (!first) return plain;

  const { title, facts, warnings, notes, attributes, scope } = plain;
  const [name, fingerprint] = [nameOfHost(first.host), first.host?.fingerprint];
  return {
    ...plain,
    title: `${title}, forwarded through ${name}`,
    facts: [...facts, ...hops.map(hopFact)],
    warnings: [
      ...warnings,
      ...hops.flatMap(({ host }) => revocationWarnings(host)),
      ...(fingerprint ? [] : ['Nothing proves which host this request comes from.']),
    ],
    notes: [`Whoever controls ${name} can ask this while you are logged in there.`, ...notes],
    attributes: { ...attributes, ssh_forwarded_through: fingerprint ?? '' },
    scope: scope && {
      id: `${fingerprint ?? 'unproven'} ${scope.id}`,
      words: `${scope.words}, forwarded through ${name}`,
    },
  };
}

/**
 * A standing approval ends with its connection where another program could not be told from this one,
 * or could have a key of its own certified.
 */
export function explainRequest(data: Uint8Array, setting: Setting): Explanation {
  const explanation = explainWithHops(data, setting);
  const { kind, scope } = explanation;
  const { id, hops } = setting.route;
  if (!scope || (kind !== 'ssh-certificate' && (!hops[0] || hops[0].host))) return explanation;
  const words = `${scope.words}, on this connection`;
  return { ...explanation, scope: { id: `${id} ${scope.id}`, words } };
}

export function requesterOn({ hops: [first] }: Route): Requester {
  return first
    ? { kind: 'ssh-forwarded', name: `A program on ${nameOfHost(first.host)}` }
    : { kind: 'ssh', name: 'A program on this computer' };
}
