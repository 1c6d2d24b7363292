// A made-up app with true evidence, for showing a release where there is no rcodesign. It exists only in memory.
import { toBase64, toHex, utf8 } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { verifySignature } from '../../../crypto/signatures.ts';
import { Damaged } from '../../../errors.ts';
import { CODE_FLAGS } from '../../../formats/apple/code-directory.ts';
import { encodeBlob, encodeWords, SLOT } from '../../../formats/apple/code-signature.ts';
import { XML_ENTITLEMENTS } from '../../../formats/apple/entitlements.ts';
import { appleIdentityOf } from '../../../formats/apple/profiles.ts';
import type { Planned } from '../build/planner.ts';
import type { Identity } from '../format/plan.ts';
import type { CodeEvidence, SliceEvidence } from './evidence.ts';
import { signInRounds } from './rounds.ts';

export interface SampleApp {
  identifier?: string;
  name?: string;
  version?: string;
  /** The names of those that the app itself has. */
  entitlements?: string[];
  /** Those of its helper. */
  helperEntitlements?: string[];
  hardenedRuntime?: boolean;
  /** How many libraries it has, beside the helper and one add-on among its resources. */
  libraries?: number;
}

interface Making {
  identifier: string;
  team: string | undefined;
  flags: number;
  isLibrary: boolean;
  slots: Record<number, Uint8Array>;
  seal?: Uint8Array;
}

type Value = string | boolean | Uint8Array | { [key: string]: Value };

const PAGE_BYTES = 4096;
const HEADER_BYTES = 88;

function toXml(value: Value): string {
  const escaped = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  if (typeof value === 'boolean') return `<${value}/>`;
  if (typeof value === 'string') return `<string>${escaped(value)}</string>`;
  if (value instanceof Uint8Array) return `<data>${toBase64(value)}</data>`;
  const entries = Object.entries(value).map(
    ([key, it]) => `<key>${escaped(key)}</key>${toXml(it)}`,
  );
  return `<dict>${entries.join('\n')}</dict>`;
}

const plistOf = (value: Value) =>
  utf8(`<?xml version="1.0" encoding="UTF-8"?>\n<plist version="1.0">${toXml(value)}</plist>\n`);

/** One page of arm64 code, with a directory of version 0x20400. */
function sliceOf({ identifier, team, flags, isLibrary, slots, seal }: Making): SliceEvidence {
  const firstPage = encodeWords(0xfeedfacf, 0x100000c, 0, isLibrary ? 6 : 2).swap32();
  const hashes = [5, 4, 3, 2, 1]
    .map((slot) => (slot === SLOT.resources ? seal : slots[slot]))
    .concat(Buffer.concat([firstPage], PAGE_BYTES))
    .map((content) => (content ? digest('sha256', content) : Buffer.alloc(32)));
  const [name, teamName] = [utf8(`${identifier}\0`), utf8(team ? `${team}\0` : '')];
  const origin = HEADER_BYTES + name.length + teamName.length + 5 * 32;
  const fields = Buffer.concat(
    [
      encodeWords(0x20400, flags, origin, HEADER_BYTES, 5, 1, PAGE_BYTES),
      Uint8Array.of(32, 2, 0, Math.log2(PAGE_BYTES)),
      encodeWords(0, 0, team ? HEADER_BYTES + name.length : 0),
    ],
    HEADER_BYTES - 8,
  );
  return {
    directories: [encodeBlob(0xfade0c02, fields, name, teamName, ...hashes)],
    slots,
    firstPage,
  };
}

function evidenceOf({ certificate }: Identity, app: Required<SampleApp>): CodeEvidence {
  const { identifier, name, version } = app;
  const common = {
    team: appleIdentityOf(certificate)?.team,
    flags: app.hardenedRuntime ? CODE_FLAGS.runtime : 0,
  };
  const sealOf = (files2: Record<string, Value>) => plistOf({ files2, rules2: { '^.*': true } });
  const library = (suffix: string) =>
    sliceOf({ ...common, identifier: `${identifier}.${suffix}`, isLibrary: true, slots: {} });
  const executable = (
    identifier: string,
    name: string,
    entitlements: string[],
    seal: Uint8Array,
  ) => {
    const info = plistOf({
      CFBundleExecutable: name,
      CFBundleIdentifier: identifier,
      CFBundleName: name,
      CFBundlePackageType: 'APPL',
      CFBundleShortVersionString: version,
    });
    const granted = plistOf(Object.fromEntries(entitlements.map((it) => [it, true])));
    const slots = {
      [SLOT.infoPlist]: info,
      [SLOT.entitlements]: encodeBlob(XML_ENTITLEMENTS, granted),
    };
    return sliceOf({ ...common, identifier, isLibrary: false, slots, seal });
  };
  const holder = `certificate leaf = H"${toHex(digest('sha1', certificate.bytes))}"`;
  const nested = (suffix: string, { directories }: SliceEvidence) => ({
    cdhash: digest('sha256', ...directories).subarray(0, 20),
    requirement: `(identifier ${JSON.stringify(`${identifier}.${suffix}`)}) and (${holder})`,
  });

  const [helperApp, helperSeal] = [`Frameworks/${name} Helper.app`, sealOf({})];
  const helper = executable(
    `${identifier}.helper`,
    `${name} Helper`,
    app.helperEntitlements,
    helperSeal,
  );
  const libraries = Array.from({ length: app.libraries }, (_, index) => {
    const suffix = `library${index + 1}`;
    return { suffix, path: `Frameworks/${suffix}.dylib`, slice: library(suffix) };
  });
  const seal = sealOf({
    [helperApp]: nested('helper', helper),
    ...Object.fromEntries(
      libraries.map(({ suffix, path, slice }) => [path, nested(suffix, slice)]),
    ),
    'Resources/addon.node': { hash2: digest('sha256', utf8('The add-on, as rehearsed')) },
    'Resources/app.asar': { hash2: digest('sha256', utf8(`${name} ${version}`)) },
  });
  return {
    programs: [
      {
        path: `Contents/MacOS/${name}`,
        seal: 0,
        slices: [executable(identifier, name, app.entitlements, seal)],
      },
      { path: `Contents/${helperApp}/Contents/MacOS/${name} Helper`, seal: 1, slices: [helper] },
      { path: 'Contents/Resources/addon.node', slices: [library('addon')] },
      ...libraries.map(({ path, slice }) => ({ path: `Contents/${path}`, slices: [slice] })),
    ],
    seals: [
      { base: 'Contents/', bytes: seal },
      { base: `Contents/${helperApp}/Contents/`, bytes: helperSeal },
    ],
  };
}

/** It takes three signatures and one for each library, in two rounds. */
export function planSample(identity: Identity, options: SampleApp = {}): Planned {
  const app = {
    ...{ identifier: 'org.example.app', name: 'Example', version: '1.0.0', hardenedRuntime: true },
    ...{ entitlements: [], helperEntitlements: [], libraries: 1 },
    ...options,
  };
  const evidence = evidenceOf(identity, app);
  return {
    item: { format: 'apple-code', name: `${app.name}.app`, key: identity.key, evidence },
    async finish(finishing) {
      const written = new Map<number, Uint8Array[]>();
      await signInRounds(evidence, finishing, {
        write({ index, path }, slices) {
          const { certificate, algorithm } = identity;
          if (
            !slices.every((it) =>
              verifySignature(certificate.spki, algorithm, it.message, it.signature),
            )
          )
            throw new Damaged(`The signature of ${path} does not verify.`);
          written.set(
            index,
            slices.map(({ signature }) => signature),
          );
        },
        hash({ index }) {
          const file = written.get(index) ?? [];
          return { sha1: digest('sha1', ...file), sha256: digest('sha256', ...file) };
        },
      });
    },
  };
}
