// The proxy and the further authorities that the environment names.
import { attempt, CountersignError, InvalidInput } from '../../errors.ts';
import { readFile } from '../../files.ts';
import { Asn1 } from '../../formats/asn1.ts';
import { readSignedData } from '../../formats/cms.ts';
import { readPem, writePem } from '../../formats/pem.ts';
import { tryDecodeText } from '../../formats/text.ts';
import { readCertificate } from '../../formats/x509/certificate.ts';
import { proxyFor } from './proxies.ts';
import type { Dialling } from './socket.ts';

const OUR_VARIABLE = 'COUNTERSIGN_CA_FILE';
/** rcodesign reads the second. Node reads the third itself, but a packaged Electron does not. */
const CA_VARIABLES = [OUR_VARIABLE, 'SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS'];

type Reader = (bytes: Uint8Array, name: string) => Uint8Array[] | Promise<Uint8Array[]>;

/** Certificates and PKCS#7 bundles, in PEM or DER. A build machine has no reader of key stores. */
function plainCertificatesIn(bytes: Uint8Array, name: string): Uint8Array[] {
  const labels = ['CERTIFICATE', 'X509 CERTIFICATE', 'PKCS7'];
  const blocks = attempt(() => readPem(tryDecodeText(bytes) ?? '', ...labels)) ?? [];
  const certificates = [bytes, ...blocks.map((block) => block.bytes)].flatMap(
    (der) =>
      attempt(() => [readCertificate(der).bytes]) ??
      attempt(() => readSignedData(Asn1.parse(der, name)).certificates) ??
      [],
  );
  if (certificates.length === 0) throw new InvalidInput(`${name} holds no X.509 certificate.`);
  return certificates;
}

export async function authoritiesFromEnvironment(read: Reader): Promise<Uint8Array[]> {
  const authorities: Uint8Array[] = [];
  for (const variable of CA_VARIABLES) {
    const path = process.env[variable];
    try {
      if (path) authorities.push(...(await read(await readFile(path), path)));
    } catch (error) {
      if (!(error instanceof CountersignError)) throw error;
      // A variable left over from another program should not stop this one.
      if (variable === OUR_VARIABLE)
        throw new InvalidInput(`${variable} cannot be used. ${error.message}`);
    }
  }
  return authorities;
}

/** For a program that has no ring, and so no network settings. */
export async function diallingFromEnvironment(url: string): Promise<Dialling> {
  const relay = new URL(url);
  const proxy = proxyFor(relay, { mode: 'environment' }, process.env);
  const usesTls = relay.protocol === 'wss:' || proxy?.url.protocol === 'https:';
  const authorities = usesTls ? await authoritiesFromEnvironment(plainCertificatesIn) : [];
  return { relay, proxy, authorities: authorities.map((bytes) => writePem('CERTIFICATE', bytes)) };
}
