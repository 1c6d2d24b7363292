// The JSON files of the C++ ndncert tools: a requester's client.conf and a CA's ca.conf.
import type { Name } from '@ndn/packet';
import * as z from 'zod';
import { toBase64 } from '../../../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../../../errors.ts';
import { parseValue, parseWrittenJson } from '../../../formats/json.ts';
import { parseIdentity } from '../../../formats/ndn-names.ts';
import { decodeLoosely, decodeText, unwrapBase64 } from '../../../formats/text.ts';
import {
  CA_SETTINGS,
  type CaSettings,
  CHALLENGES,
  DEFAULT_CA_SETTINGS,
  type NamingRule,
} from './ca-settings.ts';
import { type NdnCertificate, readNdnCertificate } from './certificate.ts';

const MAX_BYTES = 1024 * 1024;

/** Boost's property tree, which these files are written for, makes no difference between 2 and "2". */
const NUMBER = z.union([z.int(), z.string().trim().regex(/^\d+$/).transform(Number)]);

const CLIENT_CONF = z.object({
  'ca-list': z.array(z.object({ 'ca-prefix': z.string(), certificate: z.string() })),
});

const REDIRECT = z.object({
  certificate: z.string(),
  'policy-type': z.string().default(''),
  'policy-param': z.string().default(''),
});

const CA_CONF = z.object({
  'ca-prefix': z.string(),
  'ca-info': z.string().default(''),
  'max-validity-period': NUMBER.default(86_400),
  'max-suffix-length': NUMBER.default(DEFAULT_CA_SETTINGS.maxSuffixLength),
  'forwarding-hint': z.string().optional(),
  'probe-parameters': z.array(z.object({ 'probe-parameter-key': z.string() })).default([]),
  'supported-challenges': z.array(z.object({ challenge: z.string() })),
  'redirect-to': z.array(REDIRECT).default([]),
});

export function configurationKind(bytes: Uint8Array): 'client.conf' | 'ca.conf' | undefined {
  const text = decodeLoosely(bytes.subarray(0, MAX_BYTES));
  // Something may stand above it, such as a comment, which is then reported as the fault that it is.
  if (!/^[ \t]*\{/m.test(text)) return undefined;
  if (text.includes('"ca-list"')) return 'client.conf';
  return text.includes('"ca-prefix"') ? 'ca.conf' : undefined;
}

function textOf(bytes: Uint8Array, what: string): string {
  if (bytes.length > MAX_BYTES)
    throw new LimitExceeded(`The ${what} is too large; the limit is 1 MiB.`);
  return decodeText(bytes, what);
}

function embeddedCertificate(base64: string, what: string): NdnCertificate {
  const bytes = unwrapBase64(base64);
  if (!bytes) throw new Damaged(`A certificate in the ${what} is not valid base64.`);
  return readNdnCertificate(bytes);
}

export function readClientConf(bytes: Uint8Array): { prefix: Name; certificate: NdnCertificate }[] {
  const what = 'client.conf';
  const conf = parseValue(parseWrittenJson(textOf(bytes, what), what), CLIENT_CONF, what);
  return conf['ca-list'].map((entry) => ({
    prefix: parseIdentity(entry['ca-prefix'], 'file'),
    certificate: embeddedCertificate(entry.certificate, what),
  }));
}

/** The keys of "name-assignment" may repeat, and JSON.parse would keep only the last. */
function readNaming(text: string, skipped: string[]): NamingRule[] {
  const [, block = ''] = /"name-assignment"\s*:\s*\{([^}]*)\}/.exec(text) ?? [];
  return [...block.matchAll(/"([^"]*)"\s*:\s*"([^"]*)"/g)].flatMap(([, type, format = '']) => {
    if (type === 'param' || type === 'hash' || type === 'random')
      return { type, parameters: format.split(/\\?\//).filter(Boolean) };
    skipped.push(`The name assignment "${type}" is not supported.`);
    return [];
  });
}

function readRedirect(entry: z.output<typeof REDIRECT>): CaSettings['redirects'][number] {
  const certificate = toBase64(embeddedCertificate(entry.certificate, 'ca.conf').bytes);
  const { 'policy-type': type, 'policy-param': condition } = entry;
  if (type === '') return { certificate };
  if (type === 'email') return { certificate, parameter: 'email', value: condition };
  const [, parameter, value] = /^([^=]+)=(.*)$/.exec(condition) ?? [];
  if (type === 'param' && parameter) return { certificate, parameter, value };
  throw new Damaged(
    `The ca.conf has a redirect policy that is not understood: ${type} ${condition}.`,
  );
}

/** `skipped` has a sentence for each thing in the file that Countersign's CA does not do. */
export function readCaConf(bytes: Uint8Array): {
  prefix: Name;
  settings: CaSettings;
  skipped: string[];
} {
  const text = textOf(bytes, 'ca.conf');
  const conf = parseValue(parseWrittenJson(text, 'ca.conf'), CA_CONF, 'ca.conf');
  const named = conf['supported-challenges'].map(({ challenge }) => challenge.toLowerCase());
  const skipped = named
    .filter((name) => !CHALLENGES.some((known) => known === name))
    .map((name) => `The challenge "${name}" is not supported.`);
  if (conf['forwarding-hint']) skipped.push('The forwarding hint is always the CA prefix and /CA.');

  const settings = {
    ...DEFAULT_CA_SETTINGS,
    info: conf['ca-info'],
    maxValiditySeconds: conf['max-validity-period'],
    maxSuffixLength: conf['max-suffix-length'],
    challenges: CHALLENGES.filter((name) => named.includes(name)),
    probeParameters: conf['probe-parameters'].map((entry) => entry['probe-parameter-key']),
    naming: readNaming(text, skipped),
    redirects: conf['redirect-to'].map(readRedirect),
  };
  return {
    prefix: parseIdentity(conf['ca-prefix'], 'file'),
    settings: parseValue(settings, CA_SETTINGS, 'ca.conf'),
    skipped,
  };
}
