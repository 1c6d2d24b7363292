// In an approver's ring: the teams that it approves for.
import * as z from 'zod';
import { utf8 } from '../../../crypto/bytes.ts';
import { Conflict, InvalidInput, NotFound } from '../../../errors.ts';
import { type Team, TEAMS } from '../../../keyring/approvers.ts';
import { keysOfPairing, pairingsOf } from '../../../keyring/pairings.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { isInAgent } from '../../../keyring/ssh-keys.ts';
import { parseRelayUrl, relayOrigin } from '../../../relay/client/address.ts';
import { ITEM, operation, PLAIN_NAME } from '../../../workspace/operation.ts';
import { usableKey } from '../../../workspace/usable-key.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { readInvitation } from '../approvers/invitation.ts';
import { removalFact } from '../approvers/records.ts';
import { placeOf, postsOf } from '../meeting/state.ts';

function describe(workspace: Workspace, { name, key: spkiSha256, relay, createdAt }: Team) {
  const key = workspace.ring.keys.get(spkiSha256);
  const reach = postsOf(workspace).get(placeOf('team', name))?.reach;
  return {
    name,
    spkiSha256,
    keyId: key?.id,
    keyLabel: key?.label ?? 'A key that was deleted',
    relay: relayOrigin(relay),
    createdAt,
    /** How listening for it goes in this process. */
    state: reach?.state ?? ('off' as const),
    cause: reach?.cause,
  };
}

/** The gate bars such a key from those uses once it approves. Better to say so than to break them. */
function otherDutyOf(ring: Ring, spkiSha256: string): string | undefined {
  if (isInAgent(ring, spkiSha256)) return 'is in the SSH agent';
  const pairing = pairingsOf(ring).find((it) => keysOfPairing(it).includes(spkiSha256));
  return pairing && `signs for the pairing "${pairing.name}"`;
}

export const listTeams = operation({}, ({ workspace }) =>
  workspace.ring
    .collection(TEAMS)
    .list()
    .map((team) => describe(workspace, team)),
);

/** Without a `key`, it is the one that the invitation is for. */
export const acceptInvitation = operation(
  { name: PLAIN_NAME, key: ITEM.optional(), invitation: z.string() },
  ({ workspace }, input) => {
    const { ring, gate } = workspace;
    const [name, invitation] = [input.name.normalize('NFC'), readInvitation(input.invitation)];
    const meant = `The invitation is for the key whose fingerprint starts ${invitation.key.slice(0, 16)}`;
    return ring.transaction(() => {
      if (!input.key && !ring.keys.get(invitation.key))
        throw new NotFound(`${meant}, which is not in this key ring.`);
      const key = usableKey(ring, input.key ?? invitation.key, 'approving');
      if (key.spkiSha256 !== invitation.key)
        throw new InvalidInput(`${meant}, and not for "${key.label}".`, 'key');
      const duty = otherDutyOf(ring, key.spkiSha256);
      if (duty)
        throw new InvalidInput(
          `The key "${key.label}" ${duty}, where a request could be an approval in disguise. Make a key just for approving, and ask for an invitation for that.`,
          'key',
        );
      const teams = ring.collection(TEAMS);
      if (teams.get(name))
        throw new Conflict(
          `You already approve for a team "${name}". Choose another name, or leave that one.`,
        );
      const twin = teams
        .list()
        .find((it) => teams.hasSoundBody(it) && teams.text(it) === invitation.secret);
      if (twin) throw new Conflict(`You have already accepted this invitation, as "${twin.name}".`);

      const team = teams.put(
        {
          name,
          key: key.spkiSha256,
          relay: parseRelayUrl(invitation.relay),
          createdAt: new Date().toISOString(),
        },
        utf8(invitation.secret),
      );
      gate.audit.done('approver', `Approve releases for the team "${name}"`, {
        key: { label: key.label, spkiSha256: key.spkiSha256 },
      });
      return describe(workspace, team);
    });
  },
);

export const leaveTeam = operation(
  { name: z.string() },
  ({ workspace: { ring, gate } }, { name }) =>
    ring.transaction(() => {
      const team = ring.collection(TEAMS).get(name.trim().normalize('NFC'));
      if (!team)
        throw new NotFound(
          `You approve for no team "${name}". "countersign approver teams" shows them.`,
        );
      ring.collection(TEAMS).remove(team);
      gate.audit.done('approver', `Leave the team "${team.name}"`, {
        facts: [removalFact(team.name, team.createdAt)],
      });
      return { name: team.name };
    }),
);
