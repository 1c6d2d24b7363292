import { concat, fromHex, utf8 } from '../../crypto/bytes.ts';
import { CBC_CIPHERS, type CbcCipher, decryptCbc } from '../../crypto/cbc.ts';
import { digest } from '../../crypto/digest.ts';
import { Damaged, NotRecognised, Unsupported } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';
import type { PemBlock, ScannedBlock } from '../pem.ts';
import { readBinaryFile } from './binary-file.ts';
import { classifyDer, readDer } from './der-file.ts';
import { OPENSSH_LABEL, readOpenSshPrivateKey } from './openssh.ts';
import { asSequence } from './pbe.ts';

/** Labels are often the wrong one of these, so they only say that a block is ours; its shape says what it is. */
const DER_LABEL =
  /^(?!PGP|SSH2|NDN|NOISE).*(PRIVATE KEY|PUBLIC KEY|CERTIFICATE|CERTIFICATE REQUEST|CRL|PKCS ?#?(7|12)|SIGNED DATA|CMS)$/;

const DEK_CIPHERS: Record<string, CbcCipher> = {
  'AES-128-CBC': 'aes-128',
  'AES-192-CBC': 'aes-192',
  'AES-256-CBC': 'aes-256',
  'DES-EDE3-CBC': 'des-ede3',
  'DES-CBC': 'des',
};

const COSIGN_LABEL = /^ENCRYPTED (COSIGN|SIGSTORE) PRIVATE KEY$/;
const KEY_LABEL = /PRIVATE|SECRET|NDN KEY|PKCS ?#?12/;

/** OpenSSL's traditional encryption: one round of EVP_BytesToKey with MD5, salted by the IV. */
export function traditionalKey(passphrase: string, iv: Uint8Array): Uint8Array {
  const input = concat(utf8(passphrase), iv.subarray(0, 8));
  const first = digest('md5', input);
  return concat(first, digest('md5', first, input));
}

function decryptTraditional(
  ciphertext: Uint8Array,
  dekInfo: string,
  opener: Opener,
): Promise<Asn1> {
  const [name = '', ivHex = ''] = dekInfo.toUpperCase().split(/, ?/);
  const cipher = DEK_CIPHERS[name];
  if (!cipher)
    throw new Unsupported(
      `It is encrypted with ${name}, which Countersign does not support. Export it again with AES.`,
    );
  const { keyBytes, blockBytes } = CBC_CIPHERS[cipher];
  const iv = fromHex(ivHex);
  if (iv?.length !== blockBytes || ciphertext.length % blockBytes !== 0)
    throw new Damaged('The encrypted key is damaged or cut short.');

  return opener.withPassphrase('private key', async (passphrase) => {
    return asSequence(
      await decryptCbc(
        cipher,
        traditionalKey(passphrase, iv).subarray(0, keyBytes),
        iv,
        ciphertext,
      ),
    );
  });
}

async function readBlock(
  { label, headers, bytes }: PemBlock,
  contents: FileContents,
  opener: Opener,
): Promise<void> {
  if (label === OPENSSH_LABEL) {
    const key = await readOpenSshPrivateKey(bytes, opener);
    contents.addKey(key, key.label);
    return;
  }

  if (COSIGN_LABEL.test(label)) {
    contents.addKey(await (await import('./cosign.ts')).readCosignKey(bytes, opener));
    return;
  }

  const dekInfo = headers['DEK-Info'];
  // `certutil -encode` calls any file a certificate.
  const inner = !dekInfo && bytes[0] !== 0x30 && (await readBinaryFile(bytes, opener));
  if (inner) return contents.absorb(inner, `The ${label} block`);
  const node = dekInfo
    ? await decryptTraditional(bytes, dekInfo, opener)
    : // OpenSSL appends its trust settings to a trusted certificate.
      Asn1.parse(bytes, `${label} block`, { allowTrailing: label === 'TRUSTED CERTIFICATE' });
  const kind = classifyDer(node);
  if (!kind) throw new Damaged(`The ${label} block does not hold what its label says.`);
  await readDer(kind, node, contents, opener);
}

const refusalOf = async (label: string) => (await import('./foreign.ts')).refusalOf(label);

export async function readPemBlocks(blocks: ScannedBlock[], opener: Opener): Promise<FileContents> {
  if (!blocks.some(({ label }) => DER_LABEL.test(label))) {
    const refusal = await refusalOf(blocks[0]?.label ?? '');
    if (refusal) throw refusal;
    throw new NotRecognised(
      `This is not a key or certificate file: it holds a ${blocks[0]?.label} block.`,
    );
  }

  const contents = new FileContents(
    blocks.every(({ label }) => label === OPENSSH_LABEL) ? 'openssh' : 'pem',
    opener,
  );
  for (const [index, block] of blocks.entries()) {
    // `openssl ecparam` writes the curve before the key, which names it again.
    if (block.label === 'EC PARAMETERS') continue;
    await contents.entry(
      `Block ${index + 1}`,
      async () => {
        if (!DER_LABEL.test(block.label))
          throw (
            (await refusalOf(block.label)) ??
            new Unsupported(`${block.label} is not a key or certificate that Countersign reads.`)
          );
        if ('error' in block) throw block.error;
        return readBlock(block, contents, opener);
      },
      { isKey: KEY_LABEL.test(block.label) },
    );
  }
  return contents;
}
