// Setting up NDN CAs. Running them is in service.ts.
import type { Name } from '@ndn/packet';
import * as z from 'zod';
import { toBase64 } from '../../../crypto/bytes.ts';
import { Conflict, InvalidInput, NotFound } from '../../../errors.ts';
import { parseDate } from '../../../formats/dates.ts';
import { nameText, parseIdentity } from '../../../formats/ndn-names.ts';
import type { Document } from '../../../keyring/documents.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { type Context, FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { usableKey } from '../../../workspace/usable-key.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import {
  addAnchor,
  findNdnCertificate,
  isFromCa,
  markAuthority,
  ndnCertificatesOf,
  openCertificate,
} from '../certificates.ts';
import { CA_SETTINGS, type CaSettings, DEFAULT_CA_SETTINGS } from '../format/ca-settings.ts';
import { readCaConf } from '../format/configuration.ts';
import { DEFAULT_SELF_SIGNED_LIFE, keyFor, parseEnd, selfSign } from '../identities.ts';
import { NDN_CAS, type NdnCa } from '../records.ts';
import { servicesOf } from '../services.ts';

const DEFAULT_TRANSPORT = { mode: 'listen', address: 'tcp://127.0.0.1:6363' } as const;

/** A CA's prefix. It may be left out if the ring has only one CA. */
export const CA_NAME = z.string().optional();

const CHANGES = {
  ...CA_SETTINGS.omit({ maxValiditySeconds: true, redirects: true }).partial().shape,
  /** A length of time, such as "90d". */
  maxValidity: z.string().optional(),
  /** A ca.conf, whose settings the other fields then amend. */
  conf: FILE.optional(),
};
type Changes = z.output<z.ZodObject<typeof CHANGES>>;

export function findCa(ring: Ring, name: string | undefined): NdnCa {
  const all = ring.collection(NDN_CAS).list();
  if (name === undefined && all.length > 1)
    throw new InvalidInput(`Name one of the CAs: ${all.map((ca) => ca.name).join(', ')}.`, 'ca');
  const found =
    name === undefined ? all[0] : ring.collection(NDN_CAS).get(nameText(parseIdentity(name, 'ca')));
  if (found) return found;
  throw new NotFound(
    `The key ring has no NDN CA${name ? ` ${name}` : ''}. Set one up with "countersign ndn ca create".`,
  );
}

function amended(base: CaSettings, { maxValidity, conf, ...changes }: Changes): CaSettings {
  const from = new Date();
  const end =
    maxValidity === undefined ? undefined : parseDate(maxValidity, { field: 'maxValidity', from });
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  const result = CA_SETTINGS.safeParse({
    ...base,
    ...Object.fromEntries(given),
    ...(end && { maxValiditySeconds: Math.round((end.getTime() - from.getTime()) / 1000) }),
  });
  if (!result.success) throw new InvalidInput(result.error.issues[0]?.message ?? '', 'maxValidity');

  const { naming, probeParameters } = result.data;
  const unasked = naming
    .flatMap(({ parameters }) => parameters)
    .find((key) => !probeParameters.includes(key));
  if (unasked)
    throw new InvalidInput(
      `Names are made from "${unasked}", so the CA must ask for it.`,
      'probeParameters',
    );
  return result.data;
}

const readConf = async ({ files }: Context, { conf }: Changes) =>
  conf === undefined ? undefined : readCaConf(await files.read(conf));

export function logChange({ gate }: Workspace, summary: string): void {
  gate.audit.done('configure', summary);
}

/** A running CA keeps the settings that it started with, so they are not changed under it. */
export function findStoppedCa(workspace: Workspace, name: string | undefined): NdnCa {
  const ca = findCa(workspace.ring, name);
  if (servicesOf(workspace.ring).get(ca.name)?.isRunning)
    throw new Conflict(`${ca.name} is running. Stop it first.`);
  return ca;
}

export function caRow(ring: Ring, { name, key, settings, transport, mail }: NdnCa) {
  const [certificate] = ndnCertificatesOf(ring, key, name);
  return {
    name,
    key,
    certificate: certificate && {
      id: certificate.id,
      sha256: certificate.sha256,
      notAfter: certificate.notAfter,
      parent: isFromCa(certificate) ? certificate.issuer : undefined,
    },
    settings,
    editableInfo: { exact: settings.info },
    transport,
    mail,
  };
}

async function certificateToRunWith(
  context: Context,
  identity: Name,
  reference: string | undefined,
  notAfter: number,
): Promise<Document> {
  const { ring } = context.workspace;
  const name = nameText(identity);
  const holders = ring.keys
    .list()
    .filter((key) => !key.binnedAt && ndnCertificatesOf(ring, key.spkiSha256, name).length > 0);
  if (!reference && holders.length > 1)
    throw new InvalidInput(`Several keys have a certificate for ${name}. Choose one.`, 'key');
  const key = usableKey(
    ring,
    reference || (holders[0] ?? (await keyFor(context, undefined, identity))).id,
    'ndn',
  );
  return (
    ndnCertificatesOf(ring, key.spkiSha256, name)[0] ?? selfSign(context, key, identity, notAfter)
  );
}

/** A key that has a certificate for the name runs with it, as a sub-CA if it is from a parent. Any other self-signs one. */
export const createNdnCa = operation(
  {
    name: z.string().optional(),
    key: ITEM.optional(),
    until: z.string().default(DEFAULT_SELF_SIGNED_LIFE),
    ...CHANGES,
  },
  async (context, { name: typed, key, until, ...changes }) => {
    const { workspace } = context;
    const { ring } = workspace;
    const conf = await readConf(context, changes);
    const identity = !typed && conf ? conf.prefix : parseIdentity(typed ?? '');
    const name = nameText(identity);
    const settings = amended(conf?.settings ?? DEFAULT_CA_SETTINGS, changes);
    const cas = ring.collection(NDN_CAS);
    const checkFree = () => {
      if (cas.get(name))
        throw new InvalidInput(`The key ring already has a CA for ${name}.`, 'name');
    };
    checkFree();

    const certificate = await certificateToRunWith(context, identity, key, parseEnd(until));
    return ring.transaction(() => {
      checkFree();
      markAuthority(ring, certificate.sha256);
      // A root's own ring believes it, and so the sub-CAs under it.
      if (!isFromCa(certificate))
        addAnchor(workspace, openCertificate(ring, certificate), identity);
      const [spkiSha256 = ''] = certificate.spkiSha256s;
      const ca = cas.put(
        { name, key: spkiSha256, settings, transport: DEFAULT_TRANSPORT },
        new Uint8Array(),
      );
      logChange(workspace, `Set up the NDN CA ${name}`);
      return { ...caRow(ring, ca), skipped: conf?.skipped ?? [] };
    });
  },
);

function save(workspace: Workspace, ca: NdnCa, settings: CaSettings) {
  const { ring } = workspace;
  return ring.transaction(() => {
    logChange(workspace, `Change the settings of the NDN CA ${ca.name}`);
    return caRow(ring, ring.collection(NDN_CAS).update(ca, { settings }));
  });
}

export const configureNdnCa = operation(
  { ca: CA_NAME, ...CHANGES },
  async (context, { ca: name, ...changes }) => {
    const conf = await readConf(context, changes);
    const ca = findStoppedCa(context.workspace, name);
    const settings = amended(conf?.settings ?? ca.settings, changes);
    return { ...save(context.workspace, ca, settings), skipped: conf?.skipped ?? [] };
  },
);

/** Adds a redirect to the CA of `certificate`, or without one removes them all. */
export const redirectNdnCa = operation(
  {
    ca: CA_NAME,
    certificate: ITEM.optional(),
    parameter: z.string().trim().min(1).max(64).optional(),
    value: z.string().trim().max(256).optional(),
  },
  ({ workspace }, { ca: name, certificate: reference, parameter, value }) => {
    const { ring } = workspace;
    const ca = findStoppedCa(workspace, name);
    if (reference === undefined) return save(workspace, ca, { ...ca.settings, redirects: [] });
    if (parameter !== undefined && !ca.settings.probeParameters.includes(parameter))
      throw new InvalidInput(`${ca.name} does not ask for "${parameter}".`, 'parameter');
    const certificate = toBase64(ring.documents.body(findNdnCertificate(ring, reference)));
    const redirects = [...ca.settings.redirects, { certificate, parameter, value }];
    if (!CA_SETTINGS.shape.redirects.safeParse(redirects).success)
      throw new InvalidInput(`${ca.name} has as many redirects as a CA may.`);
    return save(workspace, ca, { ...ca.settings, redirects });
  },
);

/** Its key, its certificate and the record of what it issued and revoked all stay. */
export const removeNdnCa = operation({ ca: z.string() }, ({ workspace }, { ca: name }) =>
  workspace.ring.transaction(() => {
    const ca = findStoppedCa(workspace, name);
    workspace.ring.collection(NDN_CAS).remove(ca);
    servicesOf(workspace.ring).delete(ca.name);
    logChange(workspace, `Remove the NDN CA ${ca.name}`);
    return { name: ca.name };
  }),
);
