import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { utf8 } from '../../../crypto/bytes.ts';
import { familyOf } from '../../../crypto/key-types.ts';
import { Conflict, InvalidInput } from '../../../errors.ts';
import {
  creationTime,
  type Pairing,
  pairingNamed,
  PAIRINGS,
  pairingsOf,
  RETIRED_PAIRINGS,
} from '../../../keyring/pairings.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { parseRelayUrl, relayOrigin } from '../../../relay/client/address.ts';
import { findKey, findPairing } from '../../../workspace/lookup.ts';
import { ITEM, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { identityWarnings, signingIdentity } from '../identity.ts';
import { instructionsFor, SECRET_VARIABLE } from '../instructions.ts';
import { secretOf } from '../offers.ts';

/** Plain, because a name stands for a requester in approvals and in policy. */
const NAME = z
  .string()
  .trim()
  .regex(
    /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._/@-]{0,63}$/u,
    'A name has up to 64 letters, digits, spaces and . _ / @ -, and starts with a letter or digit.',
  );

function describe(ring: Ring, { name, key: spkiSha256, relay, createdAt }: Pairing) {
  const key = ring.keys.get(spkiSha256);
  return {
    name,
    spkiSha256,
    keyId: key?.id,
    keyLabel: key?.label ?? 'A key that was deleted',
    relay: relayOrigin(relay),
    createdAt,
  };
}

function setUp(ring: Ring, pairing: Pairing) {
  return {
    ...describe(ring, pairing),
    secret: secretOf(ring, pairing),
    variable: SECRET_VARIABLE,
    ...instructionsFor(pairing.relay),
  };
}

export const listPairings = operation({}, ({ workspace: { ring } }) =>
  pairingsOf(ring).map((pairing) => describe(ring, pairing)),
);

/** The result holds the new secret, for the owner to give to the build machine. */
export const createPairing = operation(
  { name: NAME, key: ITEM, relay: z.string() },
  ({ workspace: { ring, gate } }, input) =>
    ring.transaction(() => {
      const [name, key, relay] = [
        input.name.normalize('NFC'),
        findKey(ring, input.key),
        parseRelayUrl(input.relay),
      ];
      const warnings = identityWarnings(ring, signingIdentity(ring, key));
      if (pairingNamed(ring, name))
        throw new Conflict(
          `There is already a pairing "${name}". Choose another name, or remove that one.`,
        );

      const secret = utf8(randomBytes(32).toString('hex'));
      const pairing = ring
        .collection(PAIRINGS)
        .put({ name, key: key.spkiSha256, relay, createdAt: creationTime(ring, name) }, secret);
      gate.audit.done('pairing', `Create the pairing "${name}"`, {
        key: { label: key.label, spkiSha256: key.spkiSha256 },
      });
      return { ...setUp(ring, pairing), warnings };
    }),
);

/** Whoever has the secret can ask in the pairing's name, so seeing it again takes the passphrase. */
export const revealPairing = operation(
  { name: z.string(), ringPassphrase: PASSPHRASE },
  async ({ workspace: { ring, gate } }, { name, ringPassphrase }) => {
    const pairing = findPairing(ring, name);
    await ring.confirmPassphrase(ringPassphrase);
    gate.audit.done('pairing', `Show the secret of the pairing "${pairing.name}"`);
    return { ...setUp(ring, pairing), warnings: [] as string[] };
  },
);

export const removePairing = operation(
  { name: z.string() },
  ({ workspace: { ring, gate } }, { name }) =>
    ring.transaction(() => {
      const pairing = findPairing(ring, name);
      ring.collection(PAIRINGS).remove(pairing);
      ring.collection(RETIRED_PAIRINGS).put(pairing);
      gate.audit.done('pairing', `Remove the pairing "${pairing.name}"`, {
        facts: [{ label: 'Created', value: pairing.createdAt, style: 'time' }],
      });
      return { name: pairing.name };
    }),
);

/** How a build machine asks with no secret, by encrypting its join string to the key. */
export const publicKeyInstructions = operation(
  { key: ITEM, relay: z.string() },
  ({ workspace: { ring } }, input) => {
    const key = findKey(ring, input.key);
    const warnings = identityWarnings(ring, signingIdentity(ring, key));
    if (familyOf(key.type) !== 'rsa')
      throw new InvalidInput(
        'A join string can be encrypted only to an RSA key. Use a shared secret with this one.',
        'key',
      );
    return { ...instructionsFor(parseRelayUrl(input.relay), key.spki), warnings };
  },
);
