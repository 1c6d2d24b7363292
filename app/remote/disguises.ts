// Bytes whose signature would mean something in another protocol.
import { asBuffer } from '../crypto/bytes.ts';
import { LimitExceeded } from '../errors.ts';
import { Asn1 } from '../formats/asn1.ts';
import { CHECKPOINT_TITLE } from '../formats/checkpoint.ts';
import { classifyToBeSigned } from '../formats/x509/signed.ts';

export const DISGUISES = {
  certificate: 'a certificate',
  csr: 'a certificate request',
  crl: 'a revocation list',
  checkpoint: 'an audit checkpoint',
  keynote: 'a KeyNote credential',
  'too-deep': 'a structure too intricate to examine',
};

const SEQUENCE = 0x30;

export function disguiseOf(message: Uint8Array): keyof typeof DISGUISES | undefined {
  const text = asBuffer(message).toString('latin1');
  if (text.startsWith(CHECKPOINT_TITLE)) return 'checkpoint';
  if (/^Authorizer:/im.test(text)) return 'keynote';
  if (message[0] !== SEQUENCE) return undefined;
  try {
    const node = Asn1.parse(message, 'request', { allowTrailing: true });
    return [node, ...node.children.slice(0, 1)].map(classifyToBeSigned).find(Boolean);
  } catch (error) {
    // Another parser may take what ours refuses, so nesting must not be a way to hide.
    return error instanceof LimitExceeded ? 'too-deep' : undefined;
  }
}
