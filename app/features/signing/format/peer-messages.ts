// What an initiator and a signer say to each other, under the channel's encryption.
import * as z from 'zod';
import { fromBase64, utf8 } from '../../../crypto/bytes.ts';
import { parseJson, writeJson } from '../../../formats/json.ts';

const base64 = z
  .string()
  .transform(fromBase64)
  .pipe(z.custom<Uint8Array>((value) => value !== undefined));

const PEER_MESSAGE = z.discriminatedUnion('type', [
  z.object({ type: z.enum(['ping', 'pong', 'request-signing-certificate']) }),
  z.object({
    type: z.literal('signing-certificate'),
    payload: z.object({
      // rcodesign's signer leaves out an empty chain, though its initiator requires one.
      certificates: z.array(z.object({ certificate: base64, chain: z.array(base64).nullish() })),
    }),
  }),
  z.object({ type: z.literal('sign-request'), payload: z.object({ message: base64 }) }),
  z.object({
    type: z.literal('signature'),
    payload: z.object({ message: base64, signature: base64, algorithm_oid: base64 }),
  }),
]);

export type PeerMessage = z.output<typeof PEER_MESSAGE>;

export function decodePeerMessage(plaintext: Uint8Array): PeerMessage {
  return parseJson(
    new TextDecoder().decode(plaintext),
    PEER_MESSAGE,
    'message from the other side',
  );
}

export function encodePeerMessage(message: PeerMessage): Uint8Array {
  return utf8(writeJson({ payload: null, ...message }, { compact: true }));
}
