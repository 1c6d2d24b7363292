// Random sequences of what owners do and what befalls them, on two real rings, against a small model.
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { test } from 'node:test';
import fc from 'fast-check';
import { CountersignError } from '../../app/errors.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { signKeynoteCredential } from '../../app/features/policy/operations/credentials.ts';
import { checkRing } from '../../app/features/ring/operations/doctor.ts';
import { listPairings } from '../../app/features/signing/operations/pairings.ts';
import { OWNER } from '../../app/gate/request.ts';
import { diskFiles } from '../../app/terminal/disk-files.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { importIdentity } from '../support/identities.ts';
import { outcome, paired, policyRing } from '../support/policy.ts';
import { scratchFile } from '../support/project.ts';
import { SEEDED } from '../support/properties.ts';
import { ACCEPTED, isForbidden, livePairings, newModel } from '../support/ring-model.ts';
import { restoreInto, STEPS } from '../support/ring-steps.ts';
import { lockedContext, newRing, PASSPHRASE } from '../support/rings.ts';

/** Nothing here depends on the runtime's crypto, so Electron gets a sample. */
const SEQUENCES = Number(
  process.env.COUNTERSIGN_TEST_SEQUENCES ?? (process.versions.electron ? 100 : 2000),
);
/** Durability has tests of its own, and would take most of the time. */
const FAST_DISK = existsSync('/dev/shm') ? '/dev/shm' : tmpdir();

/** The middle of the certificates' validity, so that the clock can jump both ways within it. */
const HALF_A_YEAR = 182 * 86_400_000;

const WEIGHTS = { backup: 5, restore: 4, import: 2, pair: 2 };
const step = fc.record({
  name: fc.constantFrom(
    ...Object.keys(STEPS).flatMap((name) => Array(WEIGHTS[name] ?? 1).fill(name)),
  ),
  ring: fc.constantFrom(0, 0, 1),
  n: fc.integer({ min: 0, max: 41 }),
});

/** A ring with an authority, two identities from it, a release key, and a credential that a rule would trust. */
async function makeTemplates(t) {
  const [ring, manager, empty] = [await policyRing(t), await newRing(t), await newRing(t)];
  const issuer = await importIdentity(ring, 'ed25519', { subject: '/CN=Authority', ca: true });
  const identities = [];
  for (const subject of ['/CN=First', '/CN=Second']) {
    const { bundle, row, certificateRow } = await importIdentity(ring, 'ed25519', {
      subject,
      issuer,
    });
    identities.push({ file: bundle, key: row.spkiSha256, certificate: certificateRow.sha256 });
  }
  const { certificate } = await importIdentity(manager, 'rsa', { subject: '/CN=Manager' });
  await importFile(ring, { file: certificate });
  await ring.addRule('Managers', { who: 'holder:Manager', content: 'apple-code' });
  const out = scratchFile('grant.kn');
  const form = { who: 'pairing:ci', content: 'apple-code', until: '10y' };
  await signKeynoteCredential(manager, { signer: 'Manager', out, form });
  const credential = (await importFile(ring, { file: out })).documents[0].sha256;
  for (const { workspace } of [ring, empty]) workspace.close();
  return { full: ring.path, empty: empty.path, identities, credential, releaseKey: ring.key };
}

/** What becomes of a request to which the person agrees. */
async function signWith({ workspace, approver, signal }, key) {
  const explanation = { kind: 'test', title: 'Sign', assurance: 'understood', attributes: {} };
  try {
    await workspace.gate.sign({
      ...{ key, use: 'checkpoint', requester: OWNER, signal },
      message: Buffer.of(1),
      algorithm: { scheme: 'ed25519' },
      explain: () => ({ ...explanation, facts: [], warnings: [], notes: [] }),
    });
  } catch (error) {
    if (error instanceof CountersignError) return 'refused';
    throw error;
  }
  return approver.prompts.at(-1).explanation.warnings.length > 0 ? 'warned' : 'signed';
}

/** A ring is as its model says, or else it says that it is damaged and signs nothing forbidden unwarned. */
async function check({ context, model }, { releaseKey }) {
  const { healthy } = await checkRing(context, {});
  assert.ok(healthy || model.damaged, 'a ring that nothing damaged is healthy');
  const expect = (actual, allowed, [yes, no], what) =>
    healthy
      ? assert.equal(actual, allowed ? yes : no, what)
      : assert.ok(allowed || actual !== yes, `${what}, though damaged`);

  for (const key of model.keys.keys()) {
    assert.ok(!healthy || context.workspace.ring.keys.get(key), 'no key is lost in silence');
    expect(await signWith(context, key), !isForbidden(model, key), ['signed', 'refused'], 'a key');
  }
  const build = (name) =>
    outcome(context, releaseKey, { requester: paired(name) }).catch((error) => {
      if (healthy || !(error instanceof CountersignError)) throw error;
    });
  const live = livePairings(model);
  for (const name of new Set(model.pairings.values())) {
    const allowed = live.some(([number, it]) => it === name && !model.removedRules.has(number));
    expect(await build(name), allowed, ['allow', 'ask'], 'a pairing');
  }
  expect(await build('ci'), model.credential === ACCEPTED, ['allow', 'ask'], 'the credential');
  if (!healthy) return;
  assert.deepEqual(
    (await listPairings(context, {})).map(({ name }) => name).sort(),
    ['ci', ...live.map(([, name]) => name)].sort(),
  );
}

async function runSequence(templates, clock, steps, succeeded) {
  const folder = mkdtempSync(join(FAST_DISK, 'countersign-model-'));
  const closers = [];
  const world = {
    ...templates,
    ...{ clock, generated: [], pairings: 0, reused: new Set(), copies: 0, backups: new Map() },
    fileNamed: (name) => join(folder, name),
    async open(path, passphrase, model) {
      const context = lockedContext({ after: (close) => closers.push(close) }, path);
      context.files = diskFiles({ force: true, ring: path, signal: context.signal });
      await unlockRing(context, { passphrase });
      return { context, passphrase, model };
    },
  };
  function fromTemplate(template, name, keys = []) {
    copyFileSync(template, world.fileNamed(name));
    const model = { ...newModel(), keys: new Map(keys.map(({ key }) => [key, 0])) };
    return world.open(world.fileNamed(name), PASSPHRASE, model);
  }

  try {
    world.sides = [
      await fromTemplate(templates.full, 'one.db', templates.identities),
      await fromTemplate(templates.full, 'two.db', templates.identities),
    ];
    for (const { name, ring, n } of steps) {
      await STEPS[name](world.sides[ring], world, n).then(
        () => succeeded.set(name, (succeeded.get(name) ?? 0) + 1),
        (error) => {
          if (!(error instanceof CountersignError)) throw error;
        },
      );
    }
    for (const side of world.sides) await check(side, world);

    // The model's join takes no notice of order, so two rings that both fit it agree with each other.
    const backups = [...world.backups.values()];
    if (backups.length < 2) return;
    for (const [index, order] of [backups, backups.toReversed()].entries()) {
      const side = await fromTemplate(templates.empty, `new-${index}.db`);
      for (const backup of order) await restoreInto(side, backup);
      await check(side, world);
    }
  } finally {
    for (const close of closers) close();
    rmSync(folder, { recursive: true });
  }
}

test('no sequence loses a key in silence, signs what is forbidden, or depends on the order of restores', async (t) => {
  const templates = await makeTemplates(t);
  const [start, succeeded] = [Date.now(), new Map()];
  t.mock.timers.enable({ apis: ['Date'], now: start });
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 1, maxLength: 16, size: 'max' }), (steps) => {
      t.mock.timers.setTime(start + HALF_A_YEAR);
      return runSequence(templates, t.mock.timers, steps, succeeded);
    }),
    { ...SEEDED, numRuns: SEQUENCES },
  );
  assert.deepEqual(
    [...succeeded.keys()].sort(),
    Object.keys(STEPS).sort(),
    'every step had effect',
  );
});
