// The last step of making anything: into the ring, and then to a file if one was named.
import { typeOfPublicKey } from '../../crypto/public-keys.ts';
import { appleIdentityOf } from '../../formats/apple/profiles.ts';
import { rcodesignFault } from '../../formats/apple/rcodesign-faults.ts';
import type { ParsedDocument } from '../../formats/documents.ts';
import { writePem } from '../../formats/pem.ts';
import { readCertificate } from '../../formats/x509/certificate.ts';
import { PURPOSE } from '../../formats/x509/extensions.ts';
import { certificateDocument } from '../../formats/x509/summaries.ts';
import type { Context } from '../../workspace/operation.ts';
import type { DocumentRow } from '../../workspace/rows.ts';
import { store } from '../../workspace/storage.ts';
import type { Signatory } from './signing.ts';

export type Made = DocumentRow & {
  /** The name of the file that was written. */
  file: string | undefined;
  warnings: string[];
};

/** Checks `out` first, so that nobody approves a signature that cannot be saved. */
export function signatoryFor(
  { workspace: { gate }, files, signal }: Context,
  spki: Uint8Array,
  out: string | undefined,
): Signatory {
  if (out !== undefined) files.checkWritable(out);
  return { gate, spki, signal };
}

/** `content` is what the file holds. */
export async function keep(
  { workspace, files }: Context,
  document: ParsedDocument,
  out: string | undefined,
  content: string | Uint8Array,
): Promise<Made> {
  const { certificates, documents } = store(
    workspace,
    { keys: [], documents: [document] },
    (what) => `Keep ${what} made here: ${document.summary.subject}`,
  );
  const [row] = [...certificates, ...documents];
  if (!row) throw new Error('The document was not stored.');
  if (out !== undefined) await files.write(out, content);
  return { ...row, file: out && files.nameOf(out), warnings: [] };
}

export async function keepCertificate(
  context: Context,
  bytes: Uint8Array,
  out: string | undefined,
  changes: string[] = [],
): Promise<Made> {
  const made = await keep(context, certificateDocument(bytes), out, writePem('CERTIFICATE', bytes));
  const certificate = readCertificate(bytes);
  const signsCode =
    certificate.extendedKeyUsages.includes(PURPOSE.code) || appleIdentityOf(certificate);
  const fault =
    signsCode && made.hasKey && rcodesignFault(typeOfPublicKey(certificate.spki), certificate);
  return { ...made, warnings: fault ? [...changes, fault] : changes };
}
