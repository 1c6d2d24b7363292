// Signed Interests, and a ring's key as NDNts sees it.
import { type Interest, LLSign, LLVerify, ParamsDigest, SigInfo, Signer, TT } from '@ndn/packet';
import { Decoder } from '@ndn/tlv';
import { attempt, parsing } from '../../../errors.ts';
import type { Gate } from '../../../gate/gate.ts';
import type { OwnerStep } from '../../../gate/request.ts';
import { Fields } from '../format/fields.ts';
import { schemeOf, type Signatory, type Signature } from '../format/packets.ts';

/** A key of the ring, by its fingerprint, under one of its NDN names. */
export interface NamedKey extends Signatory {
  spkiSha256: string;
}

/** Signs Interests that we made ourselves, as steps in what the owner has asked for. */
export function interestSigner(
  gate: Gate,
  key: NamedKey,
  step: Pick<OwnerStep, 'kind' | 'title' | 'signal'>,
): Signer {
  const { type, algorithm } = schemeOf(key.type);
  return {
    sign(packet) {
      const info = Signer.putSigInfo(packet, type, key.locator);
      info.nonce = SigInfo.generateNonce();
      info.time = Date.now();
      return packet[LLSign.OP]((bytes) =>
        gate.signStep({ ...step, key: key.spkiSha256, use: 'ndn' }, bytes, algorithm),
      );
    },
  };
}

export type InterestSignature = Signature & Pick<SigInfo, 'nonce' | 'time'>;

/** Packet format 0.2, which the C++ requester still uses, has the signature in the last two components. */
function signatureInName({ name }: Interest): InterestSignature | undefined {
  if (!name.get(-3)?.is(ParamsDigest)) return undefined;
  const { type, nonce, time } = parsing('signature', () =>
    Decoder.decode(name.at(-2).value, SigInfo),
  );
  const value = new Fields(name.at(-1).value, 'signature').bytes(TT.DSigValue);
  return { type, nonce, time, value, covered: name.getPrefix(-1).value };
}

export async function signatureOf(interest: Interest): Promise<InterestSignature | undefined> {
  if (!interest.sigInfo) return attempt(() => signatureInName(interest));
  const { type, nonce, time } = interest.sigInfo;
  let signature: InterestSignature | undefined;
  // NDNts hands the covered bytes only to a verifier, and throws if there are none.
  await interest[LLVerify.OP](async (covered, value) => {
    signature = { type, nonce, time, covered, value };
  }).catch(() => undefined);
  return signature;
}
