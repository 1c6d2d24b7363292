import { equalBytes } from '../../crypto/bytes.ts';
import { InvalidInput } from '../../errors.ts';
import { Opener } from '../../formats/opener.ts';
import { writePem } from '../../formats/pem.ts';
import { readCertificate } from '../../formats/x509/certificate.ts';
import type { TlsIdentity } from '../../relay/listener.ts';
import type { Files } from '../../workspace/operation.ts';
import { readFileWithKeys } from '../../workspace/reading.ts';

/** Finds a key and its certificate among files in any format and order. The other certificates become its chain. */
export async function readTlsIdentity(
  files: Files,
  handles: string[],
  passphrase: string | undefined,
): Promise<TlsIdentity> {
  const keys = [];
  const certificates = [];
  for (const handle of new Set(handles)) {
    const found = await readFileWithKeys(files, handle, new Opener(passphrase));
    if ('advice' in found) continue;
    keys.push(...found.keys);
    for (const { summary, bytes } of found.documents)
      if (summary.format === 'x509') certificates.push(readCertificate(bytes));
  }

  const names = [...new Set(handles)].map((handle) => files.nameOf(handle)).join(' and ');
  if (keys.length === 0) throw new InvalidInput(`There is no private key in ${names}.`);
  for (const { spki, pkcs8 } of keys) {
    const own = certificates.find((certificate) => equalBytes(certificate.spki, spki));
    if (!own) continue;
    const chain = [own, ...certificates.filter((other) => other !== own)];
    return {
      key: writePem('PRIVATE KEY', pkcs8),
      cert: chain.map(({ bytes }) => writePem('CERTIFICATE', bytes)).join(''),
    };
  }
  throw new InvalidInput(`No certificate in ${names} belongs to the private key.`);
}
