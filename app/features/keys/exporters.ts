// Writing the ordinary key and certificate formats.
import { canSign, rsaBitsOf } from '../../crypto/key-types.ts';
import { encodeCertificateBundle } from '../../formats/cms.ts';
import type { DocumentFormat } from '../../formats/documents.ts';
import { writeOpenSshCertificate } from '../../formats/keyfiles/openssh-certificate.ts';
import {
  writeOpenSshPrivateKey,
  writeOpenSshPublicKey,
} from '../../formats/keyfiles/openssh-writer.ts';
import type { Protection } from '../../formats/keyfiles/pbe.ts';
import { writePkcs1 } from '../../formats/keyfiles/pkcs1-writer.ts';
import { writePkcs12 } from '../../formats/keyfiles/pkcs12-writer.ts';
import { encryptPkcs8 } from '../../formats/keyfiles/pkcs8.ts';
import { writePem } from '../../formats/pem.ts';
import { readCertificate } from '../../formats/x509/certificate.ts';
import { bestFirst, certificatesOfKey, issuersOf } from '../../keyring/chains.ts';
import { type Document, documentsOfKey } from '../../keyring/documents.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import { type Exporter, exporterOf, type FileSupport } from '../../workspace/file-support.ts';
import { isKey, type Item, keysOf } from '../../workspace/lookup.ts';

const PEM_LABELS: Partial<Record<DocumentFormat, string>> = {
  x509: 'CERTIFICATE',
  csr: 'CERTIFICATE REQUEST',
  crl: 'X509 CRL',
  'public-key': 'PUBLIC KEY',
};

/** The item itself, or a key's best certificate. */
function documentOf(ring: Ring, item: Item): Document | undefined {
  if (isKey(item)) return certificatesOfKey(ring.documents, item.spkiSha256)[0];
  return item.format in PEM_LABELS ? item : undefined;
}

/** The item itself, or an X.509 certificate's key. */
function keyOf(ring: Ring, item: Item): Key | undefined {
  if (isKey(item)) return item;
  return item.format === 'x509' ? keysOf(ring, item)[0] : undefined;
}

function chainOf(ring: Ring, item: Item): Uint8Array[] {
  const leaf = documentOf(ring, item);
  if (leaf?.format !== 'x509') return [];
  return [leaf, ...issuersOf(ring.documents, leaf)].map((certificate) =>
    ring.documents.body(certificate),
  );
}

function publicKeyOf(ring: Ring, item: Item): Uint8Array {
  if (isKey(item)) return spkiOf(item);
  const bytes = ring.documents.body(item);
  return item.format === 'x509' ? readCertificate(bytes).spki : bytes;
}

const hasChain = (ring: Ring, item: Item) => documentOf(ring, item)?.format === 'x509';
const hasPublicKey = (_: Ring, item: Item) =>
  isKey(item) || item.format === 'x509' || item.format === 'public-key';

function signingKeyOf(ring: Ring, item: Item): Key | undefined {
  const key = keyOf(ring, item);
  return key && canSign(key.type) ? key : undefined;
}

/** The item itself, or a key's best one. */
function sshCertificateOf(ring: Ring, item: Item): Document | undefined {
  const candidates = isKey(item)
    ? documentsOfKey(ring.documents, item.spkiSha256).filter(({ binnedAt }) => !binnedAt)
    : [item];
  return bestFirst(candidates.filter(({ format }) => format === 'ssh-certificate'))[0];
}

function rsaKeyOf(ring: Ring, item: Item): Key | undefined {
  const key = keyOf(ring, item);
  return key && rsaBitsOf(key.type) ? key : undefined;
}

const javaWarning = (passphrase: string) =>
  /[^ -~]/.test(passphrase)
    ? 'Java cannot open a PKCS#12 file whose passphrase has characters outside ASCII. Choose another if the file is for keytool, Gradle or Android.'
    : undefined;

const pkcs1Warning = (passphrase: string) =>
  passphrase === ''
    ? undefined
    : 'The passphrase of a PKCS#1 file can be guessed at great speed. Use PKCS#8 wherever it is accepted.';

function pkcs12Exporter(format: string, name: string, protection: Protection): Exporter {
  return exporterOf(
    signingKeyOf,
    { format, name, extension: 'p12', secret: true, warning: javaWarning },
    async (key, { ring, item, openKey, passphrase, opener }) =>
      writePkcs12(
        { label: key.label, certificates: chainOf(ring, item), pkcs8: await openKey(key) },
        protection,
        passphrase,
        opener,
      ),
  );
}

const exporters: Exporter[] = [
  exporterOf(
    documentOf,
    { format: 'pem', name: 'PEM', extension: 'pem', secret: false },
    (document, { ring }) =>
      writePem(PEM_LABELS[document.format] ?? '', ring.documents.body(document)),
  ),
  exporterOf(
    documentOf,
    { format: 'der', name: 'DER', extension: 'der', secret: false },
    (document, { ring }) => ring.documents.body(document),
  ),
  {
    format: 'pem-chain',
    name: 'PEM, with the chain',
    extension: 'pem',
    secret: false,
    fits: hasChain,
    write: ({ ring, item }) =>
      chainOf(ring, item)
        .map((certificate) => writePem('CERTIFICATE', certificate))
        .join(''),
  },
  {
    format: 'p7b',
    name: 'PKCS#7, with the chain',
    extension: 'p7b',
    secret: false,
    fits: hasChain,
    write: ({ ring, item }) => encodeCertificateBundle(chainOf(ring, item)),
  },
  {
    format: 'public-key',
    name: 'Public key, PEM',
    extension: 'pub.pem',
    secret: false,
    fits: hasPublicKey,
    write: ({ ring, item }) => writePem('PUBLIC KEY', publicKeyOf(ring, item)),
  },
  exporterOf(
    signingKeyOf,
    { format: 'openssh-public', name: 'Public key, OpenSSH', extension: 'pub', secret: false },
    (key) => writeOpenSshPublicKey(spkiOf(key), key.label),
  ),
  exporterOf(
    sshCertificateOf,
    { format: 'openssh-certificate', name: 'OpenSSH certificate', extension: 'pub', secret: false },
    (document, { ring }) => writeOpenSshCertificate(ring.documents.body(document), document.label),
  ),
  pkcs12Exporter('p12', 'PKCS#12', 'modern'),
  pkcs12Exporter('p12-legacy', 'PKCS#12 for macOS and rcodesign', 'legacy'),
  exporterOf(
    keyOf,
    { format: 'pkcs8', name: 'PKCS#8, PEM', extension: 'key.pem', secret: true },
    async (key, { openKey, passphrase, opener }) => {
      const pkcs8 = await openKey(key);
      return passphrase === ''
        ? writePem('PRIVATE KEY', pkcs8)
        : writePem('ENCRYPTED PRIVATE KEY', await encryptPkcs8(pkcs8, passphrase, opener));
    },
  ),
  exporterOf(
    rsaKeyOf,
    {
      format: 'pkcs1',
      name: 'PKCS#1, PEM',
      extension: 'key.pem',
      secret: true,
      warning: pkcs1Warning,
    },
    async (key, { openKey, passphrase }) => writePkcs1(await openKey(key), passphrase),
  ),
  exporterOf(
    signingKeyOf,
    { format: 'openssh', name: 'OpenSSH private key', extension: 'key', secret: true },
    async (key, { openKey, passphrase, opener }) =>
      writeOpenSshPrivateKey(await openKey(key), key.label, passphrase, opener),
  ),
];

export const fileSupport: FileSupport = { exporters };
