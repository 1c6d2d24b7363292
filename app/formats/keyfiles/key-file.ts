// The way in for every ordinary key or certificate file.
import { Asn1, TAG } from '../asn1.ts';
import { FileContents, MAX_ENTRIES } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { scanPem } from '../pem.ts';
import { decodeLoosely } from '../text.ts';
import { publicKeyDocument } from '../x509/summaries.ts';
import { readBinaryFile } from './binary-file.ts';
import { classifyDer, readDer } from './der-file.ts';
import { readJwk } from './jwk.ts';
import { findOpenSshPublicKeys, isCertificateBlob, RFC_4716_LABEL, spkiOfBlob } from './openssh.ts';
import { readPemBlocks } from './pem-file.ts';

/** A SEQUENCE with a long or indefinite length, or a short one that opens with a version or an algorithm. No text starts so. */
function looksLikeDer([identifier, length = 0, inner, , innermost]: Uint8Array): boolean {
  if (identifier !== 0x30) return false;
  if (length >= 0x80) return length <= 0x84;
  return inner === TAG.integer || (inner === 0x30 && innermost === TAG.oid);
}

async function readDerFile(bytes: Uint8Array, opener: Opener): Promise<FileContents | undefined> {
  let contents: FileContents | undefined;
  // Some tools pad a binary file or end it with a line break, and some people join several.
  for (let rest = bytes; looksLikeDer(rest) || !contents;) {
    const node = Asn1.parse(rest, 'file', { allowTrailing: true });
    const kind = classifyDer(node);
    if (!kind && !contents) return undefined;
    contents ??= new FileContents(kind === 'pkcs12' || kind === 'pkcs7' ? kind : 'der', opener);
    contents.expectEntries(1);
    await opener.step();
    if (kind) await readDer(kind, node, contents, opener);
    else contents.skipped.push('A part of the file that is not a key or certificate.');

    rest = rest.subarray(node.encoded.length);
    if (!looksLikeDer(rest) && rest.some((byte) => byte > 0x20)) {
      const sentence = `${rest.length} stray bytes at the end of the file`;
      const { holdsPrivateKey } = await import('../private-key-detection.ts');
      if (holdsPrivateKey(rest)) contents.skipKey(`${sentence}, which seem to hold a private key.`);
      else contents.skipped.push(`${sentence}.`);
    }
  }
  return contents;
}

async function addOpenSshBlob(blob: Uint8Array, contents: FileContents): Promise<unknown> {
  if (!isCertificateBlob(blob)) return contents.addDocument(publicKeyDocument(spkiOfBlob(blob)));
  const { openSshCertificateDocument, readOpenSshCertificate } =
    await import('./openssh-certificate.ts');
  return contents
    .addDocument(openSshCertificateDocument(blob))
    .addDocument(publicKeyDocument(readOpenSshCertificate(blob).spki));
}

/** A text can have PEM blocks, PuTTY keys and lines with OpenSSH public keys, in any mixture. */
async function readText(text: string, opener: Opener): Promise<FileContents | undefined> {
  const scanned = scanPem(text);
  const keys = findOpenSshPublicKeys(text, scanned);
  const blocks = scanned.filter(({ label }) => label !== RFC_4716_LABEL);
  const puttyKeys = text
    .split(/(?=PuTTY-User-Key-File-\d+:)/, MAX_ENTRIES + 1)
    .filter((piece) => /^PuTTY-User-Key-File-\d+:/.test(piece));
  if (keys.length + blocks.length + puttyKeys.length === 0) return undefined;

  const contents =
    blocks.length > 0
      ? await readPemBlocks(blocks, opener)
      : new FileContents(puttyKeys.length > 0 ? 'putty' : 'openssh', opener);
  for (const [index, source] of puttyKeys.entries()) {
    const { addPuttyKey } = await import('./putty.ts');
    await contents.entry(`PuTTY key ${index + 1}`, () => addPuttyKey(source, contents, opener), {
      isKey: true,
    });
  }
  if (keys.length > MAX_ENTRIES) contents.expectEntries(keys.length);
  for (const [index, blob] of keys.entries()) {
    await contents.entry(`Public key ${index + 1}`, () => addOpenSshBlob(blob, contents));
  }
  return contents;
}

/** Undefined if `bytes` are in none of these formats. */
export async function readKeyFile(
  bytes: Uint8Array,
  opener: Opener,
): Promise<FileContents | undefined> {
  if (looksLikeDer(bytes)) return readDerFile(bytes, opener);
  const store = await readBinaryFile(bytes, opener);
  if (store) return store;

  const text = decodeLoosely(bytes);
  const jwks = await readJwk(text);
  if (!jwks) return readText(text, opener);
  const others = await readText(text, opener);
  if (others) jwks.absorb(others, 'Beside the JWK');
  return jwks;
}
