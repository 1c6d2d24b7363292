import { InvalidInput } from '../../errors.ts';
import { FileContents } from '../../formats/contents.ts';
import { roughDuration } from '../../formats/display.ts';
import { nameText } from '../../formats/ndn-names.ts';
import type { Document } from '../../keyring/documents.ts';
import type { Key } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import {
  type Exporter,
  exporterOf,
  type ExportJob,
  type FileSupport,
  type Recognised,
} from '../../workspace/file-support.ts';
import { isKey, type Item, keysOf } from '../../workspace/lookup.ts';
import { ndnCertificatesOf } from './certificates.ts';
import { ndnDocument, readNdnCertificate } from './format/certificate.ts';
import { configurationKind, readCaConf, readClientConf } from './format/configuration.ts';
import {
  readNdnFile,
  writeNdndCertificate,
  writeNdndKey,
  writeNdnsec,
  writeSafeBag,
} from './format/key-files.ts';

/** The item itself, or a key's best NDN certificate. */
function certificateOf(ring: Ring, item: Item): Document | undefined {
  if (isKey(item)) return ndnCertificatesOf(ring, item.spkiSha256)[0];
  return item.format === 'ndn' ? item : undefined;
}

function pairOf(ring: Ring, item: Item): { certificate: Document; key: Key } | undefined {
  const certificate = certificateOf(ring, item);
  const [key] = certificate ? keysOf(ring, certificate) : [];
  return certificate && key && { certificate, key };
}

type Description = Pick<Exporter, 'format' | 'name' | 'extension'>;

function certificateExporter(
  description: Description,
  write: (bytes: Uint8Array) => Uint8Array | string,
): Exporter {
  return exporterOf(certificateOf, { ...description, secret: false }, (certificate, { ring }) =>
    write(ring.documents.body(certificate)),
  );
}

function keyExporter(
  description: Description,
  write: (certificate: Uint8Array, key: Key, job: ExportJob) => Promise<string>,
): Exporter {
  return exporterOf(pairOf, { ...description, secret: true }, ({ certificate, key }, job) =>
    write(job.ring.documents.body(certificate), key, job),
  );
}

const exporters = [
  certificateExporter(
    { format: 'ndn-cert', name: 'NDN certificate for ndnsec', extension: 'ndncert' },
    writeNdnsec,
  ),
  certificateExporter(
    { format: 'ndnd-cert', name: 'NDN certificate for ndnd', extension: 'cert' },
    writeNdndCertificate,
  ),
  certificateExporter(
    { format: 'ndn-tlv', name: 'NDN certificate, binary', extension: 'tlv' },
    (bytes) => bytes,
  ),
  keyExporter(
    { format: 'safebag', name: 'NDN SafeBag', extension: 'safebag' },
    async (certificate, key, { openKey, passphrase, opener }) =>
      writeSafeBag(certificate, await openKey(key), passphrase, opener),
  ),
  keyExporter(
    { format: 'ndnd-key', name: 'NDN key for ndnd, unprotected', extension: 'key' },
    async (certificate, key, { openKey, passphrase }) => {
      if (passphrase !== '') {
        throw new InvalidInput(
          "ndnd's key files cannot be encrypted. Export with no passphrase, or as a SafeBag.",
          'passphrase',
        );
      }
      return writeNdndKey(readNdnCertificate(certificate).keyName, key.type, await openKey(key));
    },
  ),
];

function readAnchors(bytes: Uint8Array): FileContents {
  const contents = new FileContents('ndn-client-conf');
  for (const { certificate } of readClientConf(bytes))
    contents.addDocument(ndnDocument(certificate));
  return contents;
}

function recognise(head: Uint8Array): Recognised | undefined {
  if (configurationKind(head) !== 'ca.conf') return undefined;
  const { prefix, settings, skipped } = readCaConf(head);
  return {
    format: 'ndn-ca-conf',
    facts: [
      { label: 'CA', value: nameText(prefix), style: 'code', note: settings.info },
      { label: 'Longest validity', value: roughDuration(settings.maxValiditySeconds * 1000) },
      { label: 'Challenges', value: settings.challenges.join(', ') },
      { label: 'Asks for', value: settings.probeParameters.join(', ') || 'Nothing' },
      { label: 'Redirects', value: String(settings.redirects.length) },
      ...skipped.map((value) => ({ label: 'Left out', value })),
    ],
    advice: 'This configures an NDN CA. Use it with "countersign ndn ca create --conf FILE".',
  };
}

export const fileSupport: FileSupport = {
  read: async (bytes, opener) =>
    configurationKind(bytes) === 'client.conf' ? readAnchors(bytes) : readNdnFile(bytes, opener),
  recognise,
  describe: { ndn: (bytes) => ndnDocument(readNdnCertificate(bytes)).facts },
  exporters,
};
