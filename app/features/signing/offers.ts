// From a pasted join string to everything that a session needs, before any connection is made.
import { timingSafeEqual } from 'node:crypto';
import { utf8 } from '../../crypto/bytes.ts';
import { digest, sha256Hex } from '../../crypto/digest.ts';
import { normaliseSpki } from '../../crypto/public-keys.ts';
import { InvalidInput, NotFound, Refused } from '../../errors.ts';
import type { Requester } from '../../gate/request.ts';
import type { Key } from '../../keyring/keys.ts';
import {
  keysOfPairing,
  mainKeyOf,
  type Pairing,
  pairingNamed,
  PAIRINGS,
  pairingsOf,
  requirementsOf,
} from '../../keyring/pairings.ts';
import type { Ring } from '../../keyring/ring.ts';
import { parseRelayUrl, relayOrigin } from '../../relay/client/address.ts';
import { findKey, findPairing } from '../../workspace/lookup.ts';
import type { Context } from '../../workspace/operation.ts';
import { type Joining, joinWithInvitation, joinWithSecret, readInvitation } from './agreement.ts';
import type { Invitation, JoinString } from './format/join-string.ts';
import { signingIdentity } from './identity.ts';
import type { SigningIdentity } from './signer.ts';

/** A join string that has been read, and for `publickey0` decrypted. */
export type Offer =
  | { scheme: 'sharedsecret0'; join: Extract<JoinString, { scheme: 'sharedsecret0' }> }
  | { scheme: 'publickey0'; key: Key; invitation: Invitation; relay: string | undefined };

export interface Choices {
  key?: string | undefined;
  pairing?: string | undefined;
  secret?: string | undefined;
  relay?: string | undefined;
}

export interface Plan {
  identity: SigningIdentity;
  requester: Requester;
  obstacle(): string | undefined;
  joining: Joining;
  relay: string;
  /** True if the address is the join string's word alone. */
  relayIsClaimed: boolean;
}

export async function openOffer(
  { workspace: { ring, gate }, signal }: Context,
  join: JoinString,
  chosenKey?: string,
): Promise<Offer> {
  if (join.scheme === 'sharedsecret0') return { scheme: join.scheme, join };

  const fingerprint = sha256Hex(normaliseSpki(join.spki));
  const key = ring.keys.get(fingerprint);
  if (!key)
    throw new NotFound(
      `This join string is for a key that is not in this key ring. Its fingerprint starts ${fingerprint.slice(0, 16)}.`,
    );
  if (chosenKey && findKey(ring, chosenKey).id !== key.id)
    throw new Refused(
      `This join string is for the key "${key.label}", not for the one that was chosen.`,
    );

  const step = {
    key: fingerprint,
    use: 'remote-signing',
    kind: 'join-string',
    title: 'Open a join string',
    signal,
  } as const;
  const invitation = readInvitation(join, await gate.decrypt(step, join.wrappedKey));
  return {
    scheme: join.scheme,
    key,
    invitation,
    relay: invitation.relay && parseRelayUrl(invitation.relay),
  };
}

/** A join string does not say which pairing made it, and a session allows one guess, so the owner must say. */
function choosePairing(ring: Ring, { key, pairing, secret }: Choices): Pairing | undefined {
  if (pairing) return findPairing(ring, pairing);
  const pairings = pairingsOf(ring);
  if (secret !== undefined) {
    const hashed = (text: string) => digest('sha256', utf8(text));
    return pairings.find((candidate) =>
      timingSafeEqual(hashed(secretOf(ring, candidate)), hashed(secret)),
    );
  }

  const fingerprint = key && findKey(ring, key).spkiSha256;
  const [only, another] = pairings.filter(
    (candidate) => !fingerprint || keysOfPairing(candidate).includes(fingerprint),
  );
  if (only && !another) return only;
  throw new InvalidInput(
    'This join string uses a shared secret. Say which pairing it comes from, or give the secret.',
    'pairing',
  );
}

function chooseRelay(chosen: string | undefined, otherwise: string | undefined): string {
  const relay = chosen ? parseRelayUrl(chosen) : otherwise;
  if (!relay)
    throw new InvalidInput(
      'This join string does not name its relay. Give the address that the build machine uses.',
      'relay',
    );
  return relay;
}

/** rcodesign's protocol has no place for an identity token. */
function whyNotPlain(ring: Ring, { name, createdAt }: Pairing): string | undefined {
  const present = pairingNamed(ring, name);
  if (present?.createdAt !== createdAt) return `The pairing "${name}" has been removed.`;
  return requirementsOf(present).length > 0
    ? `The pairing "${name}" requires a CI identity token, which a plain rcodesign session cannot show. Have the job run "countersign sign" instead.`
    : undefined;
}

export async function planSession(ring: Ring, offer: Offer, choices: Choices): Promise<Plan> {
  if (offer.scheme === 'publickey0') {
    const relay = chooseRelay(choices.relay, offer.relay);
    return {
      identity: signingIdentity(
        ring,
        ring.keys.get(offer.key.spkiSha256) ?? offer.key,
        choices.key,
      ),
      requester: { kind: 'anonymous', name: 'Unknown requester', via: relayOrigin(relay) },
      obstacle: () => undefined,
      joining: await joinWithInvitation(offer.invitation),
      relay,
      relayIsClaimed: !choices.relay,
    };
  }

  const pairing = choosePairing(ring, choices);
  const obstacle = () => pairing && whyNotPlain(ring, pairing);
  const refusal = obstacle();
  if (refusal) throw new Refused(refusal);
  const reference = choices.key ?? (pairing && mainKeyOf(pairing));
  if (!reference) throw new InvalidInput('Choose the key to sign with.', 'key');
  const key = findKey(ring, reference);
  if (pairing && !keysOfPairing(pairing).includes(key.spkiSha256))
    throw new Refused(`The pairing "${pairing.name}" is for another key than "${key.label}".`);

  const relay = chooseRelay(choices.relay, pairing?.relay);
  const via = relayOrigin(relay);
  return {
    identity: signingIdentity(ring, key, choices.key),
    requester: pairing
      ? { kind: 'pairing', name: pairing.name, via }
      : { kind: 'secret', name: 'Someone with the secret', via },
    obstacle,
    joining: joinWithSecret(offer.join, pairing ? secretOf(ring, pairing) : (choices.secret ?? '')),
    relay,
    relayIsClaimed: false,
  };
}

export function secretOf(ring: Ring, pairing: Pairing): string {
  return ring.collection(PAIRINGS).text(pairing);
}
