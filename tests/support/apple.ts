// Apps to sign, and a way to take them through a planner and a verifier with nothing in between.
// The builders need rcodesign, and the `real` ones the programs that build/peers/rcodesign.mjs fetches.
import { createHash, createPrivateKey, X509Certificate } from 'node:crypto';
import { copyFileSync, cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { decode, encode } from 'cborg';
import { sha256Hex } from '../../app/crypto/digest.ts';
import { typeOfPublicKey } from '../../app/crypto/public-keys.ts';
import { defaultAlgorithm, signWith } from '../../app/crypto/signatures.ts';
import { applePlanner } from '../../app/features/releases/apple/planner.ts';
import { verifyItem } from '../../app/features/releases/verifiers.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { tool } from './programs.ts';
import { scratchFile, scratchFolder } from './project.ts';
import { machO, RCODESIGN, rcodesign } from './rcodesign.ts';

export const JIT = 'com.apple.security.cs.allow-jit';
export const CAMERA = 'com.apple.security.device.camera';

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');

function toXml(value) {
  if (typeof value === 'boolean') return `<${value}/>`;
  if (typeof value === 'number') return `<integer>${value}</integer>`;
  if (typeof value === 'string') return `<string>${escaped(value)}</string>`;
  if (Array.isArray(value)) return `<array>${value.map(toXml).join('')}</array>`;
  const entries = Object.entries(value).map(
    ([key, it]) => `<key>${escaped(key)}</key>${toXml(it)}`,
  );
  return `<dict>${entries.join('')}</dict>`;
}

export const plist = (value) =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<plist version="1.0">${toXml(value)}</plist>\n`;

/** The path of a plist that grants each of `names`. */
export const entitlementsFile = (...names) =>
  scratchFile('entitlements.plist', plist(Object.fromEntries(names.map((name) => [name, true]))));

/** `content` is text, or `{ from }` to copy a file. */
export function put(path, content) {
  mkdirSync(dirname(path), { recursive: true });
  if (content.from) copyFileSync(content.from, path);
  else writeFileSync(path, content);
  return path;
}

export function universal(...slices) {
  const path = scratchFile('universal');
  rcodesign('macho-universal-create', '--output', path, ...slices);
  return path;
}

export const library = (architecture = 'aarch64') => machO(architecture, '--file-type', 'dylib');

const infoOf = (name, identifier, version, type) =>
  plist({
    CFBundleExecutable: name,
    CFBundleIdentifier: identifier,
    CFBundleName: name,
    CFBundlePackageType: type,
    CFBundleShortVersionString: version,
  });

/** An app of one program, in `folder`. */
export function plainApp({
  folder = scratchFolder(),
  name = 'Example',
  identifier = 'org.example.app',
  version = '1.0.0',
  program = machO(),
} = {}) {
  const path = join(folder, `${name}.app`);
  put(join(path, 'Contents/Info.plist'), infoOf(name, identifier, version, 'APPL'));
  put(join(path, 'Contents/MacOS', name), { from: program });
  put(join(path, 'Contents/Resources/app.asar'), `${name} ${version}`);
  return path;
}

/** A versioned framework with its links, and a dylib that it seals as a resource. */
export function framework({ folder = scratchFolder(), name = 'Engine', program = library() } = {}) {
  const path = join(folder, `${name}.framework`);
  put(
    join(path, 'Versions/A/Resources/Info.plist'),
    infoOf(name, 'org.example.engine', '1.0', 'FMWK'),
  );
  put(join(path, 'Versions/A', name), { from: program });
  put(join(path, 'Versions/A/Libraries/libmedia.dylib'), { from: program });
  symlinkSync('A', join(path, 'Versions/Current'));
  for (const entry of [name, 'Resources', 'Libraries'])
    symlinkSync(`Versions/Current/${entry}`, join(path, entry));
  return path;
}

/** Laid out as Electron's are: 7 programs, of which 3 are sealed as resources, and 7 signatures unless `program` is universal. */
export function electronApp({ program = machO(), ...options } = {}) {
  const path = plainApp({ program, ...options });
  const { name = 'Example', identifier = 'org.example.app', version } = options;
  const [folder, dylib] = [join(path, 'Contents/Frameworks'), library()];
  framework({ folder, program: dylib });
  plainApp({
    folder,
    name: `${name} Helper`,
    identifier: `${identifier}.helper`,
    version,
    program,
  });
  plainApp({
    folder,
    name: `${name} Helper (GPU)`,
    identifier: `${identifier}.helper.gpu`,
    version,
    program,
  });
  const modules = join(path, 'Contents/Resources/app.asar.unpacked/node_modules');
  put(join(modules, 'watcher/watcher.node'), { from: dylib });
  put(join(modules, '@example/darwin/bin/bundler'), { from: program });
  return path;
}

const real = (...parts) => join(process.env.COUNTERSIGN_TEST_MACOS_PROGRAMS, ...parts);
export const realPrograms = {
  arm64: () => real('esbuild-darwin-arm64/bin/esbuild'),
  x64: () => real('esbuild-darwin-x64/bin/esbuild'),
  /** A universal plug-in. */
  fsevents: () => real('fsevents/fsevents.node'),
  /** Built for macOS 10.8, and so gets a SHA-1 directory first. */
  oldApp: () => real('node-notifier/vendor/mac.noindex/terminal-notifier.app'),
};

/** A UDIF image of zeros, which is enough to sign. */
export function diskImage(name = 'Example.dmg') {
  const [data, map, trailer] = [Buffer.alloc(8192), Buffer.from(plist({})), Buffer.alloc(512)];
  trailer.write('koly');
  trailer.writeUInt32BE(4, 4);
  trailer.writeUInt32BE(512, 8);
  trailer.writeBigUInt64BE(BigInt(data.length), 32);
  trailer.writeBigUInt64BE(BigInt(data.length), 216);
  trailer.writeBigUInt64BE(BigInt(map.length), 224);
  return scratchFile(name, Buffer.concat([data, map, trailer]));
}

/** An unsigned package as productbuild makes them, with a Distribution and one component. */
export function productArchive({ identifier = 'org.example.product', version = '2.1' } = {}) {
  const sha1 = (bytes) => createHash('sha1').update(bytes).digest();
  const heap = [];
  function file(name, text) {
    const [stored, offset] = [deflateSync(text), 20 + Buffer.concat(heap).length];
    return (
      `<file id="${heap.push(stored) + 1}"><name>${name}</name><type>file</type><data><offset>${offset}</offset>` +
      `<size>${text.length}</size><length>${stored.length}</length><encoding style="application/x-gzip"/>` +
      `<extracted-checksum style="sha1">${sha1(text).toString('hex')}</extracted-checksum>` +
      `<archived-checksum style="sha1">${sha1(stored).toString('hex')}</archived-checksum></data></file>`
    );
  }
  const component = [
    file(
      'PackageInfo',
      `<pkg-info identifier="${identifier}.core" version="${version}" install-location="/Applications"/>`,
    ),
    file('Payload', 'The files'),
  ];
  const distribution = file(
    'Distribution',
    `<installer-gui-script><title>Example</title><product id="${identifier}" version="${version}"/></installer-gui-script>`,
  );
  const toc = Buffer.from(
    '<?xml version="1.0" encoding="UTF-8"?><xar><toc><creation-time>2024-01-01T00:00:00</creation-time>' +
      '<checksum style="sha1"><offset>0</offset><size>20</size></checksum>' +
      `<file id="1"><name>core.pkg</name><type>directory</type>${component.join('')}</file>${distribution}</toc></xar>`,
  );
  const [compressed, header] = [deflateSync(toc), Buffer.from('xar!\0\x1c\0\x01'.padEnd(28, '\0'))];
  header.writeBigUInt64BE(BigInt(compressed.length), 8);
  header.writeBigUInt64BE(BigInt(toc.length), 16);
  header.writeUInt32BE(1, 24);
  return scratchFile('Example.pkg', Buffer.concat([header, compressed, sha1(compressed), ...heap]));
}

/** As the signer offers it, from the paths that `appleIdentity` and `makeIdentity` give. It can `sign`. */
export function offered({ key, certificate: path }, ...issuers) {
  const read = (file) => readCertificate(new X509Certificate(readFileSync(file)).raw);
  const certificate = read(path);
  const algorithm = defaultAlgorithm(typeOfPublicKey(certificate.spki));
  return {
    key: sha256Hex(certificate.spki),
    certificate,
    chain: issuers.map((issuer) => read(issuer.certificate)),
    algorithm,
    sign: (message) => signWith(createPrivateKey(readFileSync(key)), algorithm, message),
  };
}

/** A copy under the same name, in a folder of its own. */
export function copyOf(input) {
  const path = join(scratchFolder(), basename(input));
  cpSync(input, path, { recursive: true, verbatimSymlinks: true });
  tool('chmod', ['-R', 'u+w', path]);
  return path;
}

/** Rehearses on a copy of `input`, which is at `path`. */
export async function planFor(input, identities, options = {}) {
  process.env.COUNTERSIGN_RCODESIGN = RCODESIGN;
  const path = copyOf(input);
  const [planned] = await applePlanner.plan([{ path, name: basename(path) }], {
    identities: [identities].flat(),
    options: { isStamped: false, rcodesignOptions: [], ...options },
    scratch: scratchFolder(),
    signal: new AbortController().signal,
    progress() {},
  });
  return { ...planned, path };
}

const overTheWire = (value) => decode(encode(value));

export const prove = (item, identity, now = new Date()) =>
  verifyItem(overTheWire(item), { identity, now, content: (async function* () {})(), pause() {} });

/** Proves a plan and finishes it. Gives the product, the parts of each round, and what would be logged. */
export async function carryOut(planned, identity, stamp = async () => undefined) {
  const proof = await prove(planned.item, identity);
  const [rounds, entries] = [[], []];
  await planned.finish({
    async sign(parts) {
      rounds.push(overTheWire(parts));
      entries.push(...rounds.at(-1).map((part) => proof.admit(part, new Date())));
      return parts.map(({ message }) => identity.sign(message));
    },
    stamp,
    signal: new AbortController().signal,
  });
  return { ...proof, rounds, entries };
}
