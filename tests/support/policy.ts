// A ring with a signing key and the pairing "ci", and requests to its gate.
import { Refused } from '../../app/errors.ts';
import { savePolicyRule } from '../../app/features/policy/operations/index.ts';
import { createPairing } from '../../app/features/signing/operations/pairings.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { importIdentity } from './identities.ts';
import { lockedContext, newRing, PASSPHRASE } from './rings.ts';

export const confirmed = { ringPassphrase: PASSPHRASE };
export const ANONYMOUS = { kind: 'anonymous', name: 'Unknown requester' };
export const paired = (name) => ({ kind: 'pairing', name, via: 'ws://127.0.0.1:1' });

/** Puts a request to the gate of `context`, and says whether it was signed unasked, asked about or refused. */
export async function outcome(
  context,
  key,
  { requester = paired('ci'), session = undefined, ...explained } = {},
) {
  const asked = context.approver.prompts.length;
  try {
    await context.workspace.gate.sign({
      key,
      use: 'remote-signing',
      requester,
      session,
      signal: context.signal,
      message: Buffer.from('code'),
      algorithm: { scheme: 'ecdsa', hash: 'sha256' },
      explain: () => ({
        kind: 'apple-code',
        title: 'Sign macOS code',
        assurance: 'understood',
        facts: [],
        warnings: [],
        notes: [],
        attributes: {},
        ...explained,
      }),
    });
  } catch (error) {
    if (error instanceof Refused) return 'deny';
    throw error;
  }
  return context.approver.prompts.length > asked ? 'ask' : 'allow';
}

function withPolicyTools(context, key) {
  return Object.assign(context, {
    key,
    pair: (name) => createPairing(context, { name, key, relay: 'ws://127.0.0.1:1/' }),
    request: (details?) => outcome(context, key, details),
    /** `rule` is KeyNote text, or the form's answers. */
    addRule: (name, rule) =>
      savePolicyRule(context, {
        name,
        [typeof rule === 'string' ? 'text' : 'form']: rule,
        ...confirmed,
      }),
  });
}

export async function policyRing(t) {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'p256', { subject: '/CN=Release key' });
  const ring = withPolicyTools(context, row.spkiSha256);
  await ring.pair('ci');
  return ring;
}

/** The same ring, as another process has it. */
export async function secondProcess(t, { path, key }) {
  const other = lockedContext(t, path);
  await other.workspace.attach(await Ring.unlock(path, PASSPHRASE));
  return withPolicyTools(other, key);
}
