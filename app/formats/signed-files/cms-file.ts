// A CMS signature that is a file of its own, in DER, BER, PEM or bare base64.
import { asBuffer } from '../../crypto/bytes.ts';
import { LimitExceeded } from '../../errors.ts';
import { CMS } from '../cms.ts';
import * as der from '../der.ts';
import { FileSource } from '../file-source.ts';
import { readPem } from '../pem.ts';
import { decodeLoosely, unwrapBase64 } from '../text.ts';
import { readCmsSigners } from './cms-signers.ts';
import type { SignedFile, SignedPart } from './signature.ts';

const PEM_LABELS = ['CMS', 'PKCS7', 'PKCS #7', 'PKCS #7 SIGNED DATA', 'SIGNED MESSAGE'];
const MAX_BLOCKS = 64;
const DETACHED =
  'This signature is detached, and the file that it covers was not given. Only the signature was checked.';

export function isSignedData(bytes: Uint8Array): boolean {
  const start = asBuffer(bytes.subarray(0, 20));
  return bytes[0] === 0x30 && start.includes(asBuffer(der.oid(CMS.signedData)));
}

function unwrap(bytes: Uint8Array): Uint8Array[] {
  if (isSignedData(bytes)) return [bytes];
  const text = decodeLoosely(bytes);
  const blocks = readPem(text, ...PEM_LABELS).map((block) => block.bytes);
  if (blocks.length > MAX_BLOCKS)
    throw new LimitExceeded(
      `This file has more than ${MAX_BLOCKS} signatures, which is the limit.`,
    );
  return (blocks.length > 0 ? blocks : [unwrapBase64(text) ?? bytes]).filter(isSignedData);
}

/** Undefined if `bytes` hold no CMS signed data. `content` is the file that they are said to cover. */
export function readCmsFile(bytes: Uint8Array, content?: FileSource): SignedFile | undefined {
  const all = unwrap(bytes).map(readCmsSigners);
  if (all.length === 0) return undefined;

  const signatures = all.flatMap(({ signers, attached }) =>
    signers.map((signer) => ({
      ...signer,
      async findAlteration() {
        if (attached && !(await signer.covers(FileSource.of(attached))))
          return 'The content inside it is not what was signed.';
        if (content && !(await signer.covers(content)))
          return 'The file given with it is not the one that was signed.';
        return undefined;
      },
    })),
  );
  const parts = signatures.map((signature, index): SignedPart => ({
    name: signatures.length > 1 ? `Signature ${index + 1}` : 'Signature',
    signature,
  }));
  if (parts.length === 0) {
    const absence = 'It holds certificates, but no signature.';
    return { parts: [{ name: 'Signature', absence }], unchecked: [] };
  }
  return { parts, unchecked: content || all.every(({ attached }) => attached) ? [] : [DETACHED] };
}
