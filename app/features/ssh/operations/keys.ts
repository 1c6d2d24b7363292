// Choosing the keys that the agent offers.
import { keyTypeName } from '../../../crypto/key-types.ts';
import { NotFound, Refused } from '../../../errors.ts';
import { sshFingerprint } from '../../../formats/keyfiles/openssh-certificate.ts';
import { writeOpenSshPublicKey } from '../../../formats/keyfiles/openssh-writer.ts';
import { misfitOf, whyNot } from '../../../gate/uses.ts';
import { type Key, spkiOf } from '../../../keyring/keys.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { isInAgent, removeFromAgent, SSH_KEYS } from '../../../keyring/ssh-keys.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { ITEM, operation } from '../../../workspace/operation.ts';
import { addedKeys, blobOf, correctRemembered, currentCertificates } from '../identities.ts';

/** A server allows this many attempts unless it was set otherwise. */
const USUAL_ATTEMPTS = 6;

function describe(ring: Ring, key: Key) {
  const { id, label, type, spkiSha256 } = key;
  return {
    id,
    label,
    type,
    typeName: keyTypeName(type),
    spkiSha256,
    fingerprint: sshFingerprint(blobOf(key)),
    publicKey: writeOpenSshPublicKey(spkiOf(key), label).trim(),
    certificates: currentCertificates(ring, key).map((it) => ({ id: it.id, label: it.label })),
    /** Why it is not offered after all. */
    problem: whyNot(ring, key, 'ssh'),
  };
}

const signsCode = (ring: Ring, key: Key) => !whyNot(ring, key, 'remote-signing');

export const listSshKeys = operation({}, ({ workspace: { ring } }) =>
  ring.snapshot(() => addedKeys(ring).map((key) => describe(ring, key))),
);

/** The keys that could be added, for a form to offer. */
export const listSshCandidates = operation({}, ({ workspace: { ring } }) =>
  ring.snapshot(() =>
    ring.keys
      .list()
      .filter((key) => !key.binnedAt && !isInAgent(ring, key.spkiSha256))
      .filter((key) => !misfitOf(ring, key, 'ssh'))
      .map((key) => ({
        id: key.id,
        label: key.label,
        typeName: keyTypeName(key.type),
        signsCode: signsCode(ring, key),
      })),
  ),
);

export const addSshKey = operation({ key: ITEM }, ({ workspace }, { key: reference }) => {
  const { ring, gate } = workspace;
  const result = ring.transaction(() => {
    const key = findKey(ring, reference);
    const { label, spkiSha256 } = key;
    const [added, signedCode] = [!isInAgent(ring, spkiSha256), signsCode(ring, key)];
    if (added) ring.collection(SSH_KEYS).put({ label, spkiSha256 });
    // The gate is asked once the key is there, and a refusal undoes that.
    const obstacle = whyNot(ring, key, 'ssh');
    if (obstacle) throw new Refused(obstacle);
    if (added)
      gate.audit.done('ssh', 'Add the key to the SSH agent', { key: { label, spkiSha256 } });

    const warnings = [
      signedCode && `"${label}" cannot sign code remotely while it is in the SSH agent.`,
      addedKeys(ring).length > USUAL_ATTEMPTS &&
        `Most servers let ssh try only ${USUAL_ATTEMPTS} keys. Name each host's public key with IdentityFile in ~/.ssh/config, and set IdentitiesOnly.`,
    ].filter((warning) => warning !== false);
    return { ...describe(ring, key), added, warnings };
  });
  correctRemembered(workspace);
  return result;
});

export const removeSshKey = operation({ key: ITEM }, ({ workspace }, { key: reference }) => {
  const { ring, gate } = workspace;
  const { id, label, spkiSha256 } = findKey(ring, reference);
  ring.transaction(() => {
    if (!removeFromAgent(ring, spkiSha256))
      throw new NotFound(
        `"${label}" is not in the SSH agent. "countersign ssh list" shows what is.`,
      );
    gate.audit.done('ssh', 'Remove the key from the SSH agent', { key: { label, spkiSha256 } });
  });
  correctRemembered(workspace);
  return { id, label, spkiSha256 };
});
