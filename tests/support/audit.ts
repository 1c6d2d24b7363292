// Filling an audit log, and tampering with the ring file under it.
import { createHash } from 'node:crypto';
import { copyFileSync, readFileSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import { defaultAlgorithm } from '../../app/crypto/signatures.ts';
import { explainRemoteRequest } from '../../app/features/signing/explain.ts';
import { encodeDetachedSignature, encodeSignedAttributes } from '../../app/formats/cms.ts';
import { readPem } from '../../app/formats/pem.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { RingFile } from '../../app/keyring/database.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { scratchFile } from './project.ts';
import { PASSPHRASE } from './rings.ts';

export const BUILD_MACHINE = {
  kind: 'pairing',
  name: 'release-ci',
  via: 'wss://relay.example.org',
};

/** Appends `count` entries in one transaction. */
export function fill({ workspace }, count, eventFor = (index) => ({ summary: `Event ${index}` })) {
  workspace.ring.transaction(() => {
    for (let index = 1; index <= count; index++)
      workspace.gate.audit.append({ action: 'note', decision: 'done', ...eventFor(index) });
  });
}

/** Works on the SQLite file as someone without the passphrase can. */
export function tamper({ path }, work) {
  const file = RingFile.open(path);
  try {
    return typeof work === 'string' ? file.run(work) : work(file);
  } finally {
    file.close();
  }
}

/** Copies the ring file, and returns a function that puts the copy back. */
export async function keepCopy({ workspace, path }) {
  const copy = scratchFile('copy.db');
  async function whileClosed(work) {
    workspace.lock();
    work();
    await workspace.attach(await Ring.unlock(path, PASSPHRASE));
  }
  await whileClosed(() => copyFileSync(path, copy));
  return () => whileClosed(() => copyFileSync(copy, path));
}

/** A detached CMS signature of `content`, approved through the gate as a build machine's request is. */
export async function signThroughGate({ workspace, signal }, identity, content) {
  const [{ bytes }] = readPem(readFileSync(identity.certificate, 'utf8'), 'CERTIFICATE');
  const certificate = readCertificate(bytes);
  const algorithm = defaultAlgorithm(identity.row.type);
  const hash = algorithm.hash ?? 'sha512';
  const now = new Date();
  const message = encodeSignedAttributes(createHash(hash).update(content).digest(), now);
  const requester = BUILD_MACHINE;
  const signature = await workspace.gate.sign({
    key: identity.row.spkiSha256,
    use: 'remote-signing',
    requester,
    signal,
    message,
    algorithm,
    explain: (signed) => explainRemoteRequest(signed, { requester, certificate, now }),
  });
  const parts = { certificate, chain: [], hash, signedAttributes: message, algorithm, signature };
  return Buffer.from(encodeDetachedSignature(parts));
}

/** A copy of `bytes` with one bit changed, at an offset or in the first place that holds `where`. */
export function flipped(bytes, where) {
  const copy = Buffer.from(bytes);
  const offset = typeof where === 'number' ? where : copy.indexOf(where);
  if (offset < 0) throw new Error(`There is no ${where} to change.`);
  copy[offset] ^= 1;
  return copy;
}

/** An unsigned UDIF image: data, a property list and the trailer that points to both. */
export function diskImage(size = 100_000) {
  const plist = Buffer.from('<?xml version="1.0"?><plist version="1.0"><dict/></plist>');
  const trailer = Buffer.alloc(512);
  trailer.write('koly');
  trailer.writeUInt32BE(4, 4);
  trailer.writeUInt32BE(512, 8);
  trailer.writeBigUInt64BE(BigInt(size), 32);
  trailer.writeBigUInt64BE(BigInt(size), 216);
  trailer.writeBigUInt64BE(BigInt(plist.length), 224);
  return scratchFile('Example.dmg', Buffer.concat([Buffer.alloc(size, 'data'), plist, trailer]));
}

/** A XAR archive with this table of contents, and `heap` after it. */
export function xarArchive(xml, heap = Buffer.alloc(64)) {
  const table = deflateSync(xml);
  const header = Buffer.from('xar!'.padEnd(28, '\0'));
  header.writeUInt16BE(28, 4);
  header.writeBigUInt64BE(BigInt(table.length), 8);
  return Buffer.concat([header, table, heap]);
}
