// What a PKCS#7 signature encloses, which may matter more than the certificates of its signer.
import { asBuffer, fromBase64 } from '../../crypto/bytes.ts';
import { Damaged } from '../../errors.ts';
import type { FileContents } from '../contents.ts';
import { holdsPrivateKey } from '../private-key-detection.ts';
import { withoutSpace } from '../text.ts';
import { certificateDocument } from '../x509/summaries.ts';

/** True if `content` is an Apple provisioning profile, whose developers' certificates were added. */
export function readSignedContent(content: Uint8Array, contents: FileContents): boolean {
  const text = asBuffer(content).toString('latin1');
  const start = text.indexOf('<key>DeveloperCertificates</key>');
  if (start === -1) {
    if (holdsPrivateKey(content))
      contents.skipKey(
        'The signed message seems to hold a private key. Take the message out, and import that.',
      );
    return false;
  }

  const list = text.slice(start + 1).split('<key>', 1)[0] ?? '';
  for (const [, digits = ''] of list.matchAll(/<data>([^<]*)/g)) {
    const bytes = fromBase64(withoutSpace(digits));
    if (!bytes) throw new Damaged('A certificate in the provisioning profile is damaged.');
    contents.expectEntries(1);
    contents.addDocument(certificateDocument(bytes));
  }
  contents.skipped.push(
    "The provisioning profile's settings, and its signer's certificates: only the developers' were read.",
  );
  return true;
}
