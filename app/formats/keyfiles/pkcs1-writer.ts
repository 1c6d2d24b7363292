// Writes an RSA key in OpenSSL's traditional form, for programs that read nothing newer.
import { randomBytes } from 'node:crypto';
import { toHex } from '../../crypto/bytes.ts';
import { encryptCbc } from '../../crypto/cbc.ts';
import { Asn1 } from '../asn1.ts';
import { writePem } from '../pem.ts';
import { traditionalKey } from './pem-file.ts';

const LABEL = 'RSA PRIVATE KEY';

export async function writePkcs1(pkcs8: Uint8Array, passphrase: string): Promise<string> {
  const key = Asn1.parse(pkcs8, 'private key').at(2).octets();
  if (passphrase === '') return writePem(LABEL, key);
  const iv = randomBytes(16);
  const ciphertext = await encryptCbc('aes-256', traditionalKey(passphrase, iv), iv, key);
  const headers = `Proc-Type: 4,ENCRYPTED\nDEK-Info: AES-256-CBC,${toHex(iv).toUpperCase()}`;
  return writePem(LABEL, ciphertext).replace('\n', `\n${headers}\n\n`);
}
