// A build's plans for Windows and detached signatures, honest and not, against the real signer.
import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { savePolicyRule, suggestPolicyRule } from '../../app/features/policy/operations/index.ts';
import { arrivalsOf, receiveRelease, stopArrival } from '../../app/features/releases/arrivals.ts';
import { findInputs } from '../../app/features/releases/build/inputs.ts';
import { Requester } from '../../app/features/releases/build/requester.ts';
import { detachedPlanner } from '../../app/features/releases/detached/planner.ts';
import { windowsPlanner } from '../../app/features/releases/windows/planner.ts';
import { createPairing, removePairing } from '../../app/features/signing/operations/pairings.ts';
import { encodeAttributes, encodeStatement } from '../../app/formats/authenticode/signature.ts';
import { pairingNamed } from '../../app/keyring/pairings.ts';
import { makeIdentity } from '../support/identities.ts';
import { linkedPair } from '../support/links.ts';
import { confirmed } from '../support/policy.ts';
import { eventually, scratchFile } from '../support/project.ts';
import { auditOf, newRing, silence } from '../support/rings.ts';
import { copyOf, SAMPLES, SCRIPT, windowsIdentity } from '../support/windows.ts';

const IDENTITY = windowsIdentity('p256');
const script = (text = SCRIPT) => scratchFile('install.ps1', text);

async function setUp(t, identities = [IDENTITY]) {
  const ring = await newRing(t);
  const keys = [];
  for (const { bundle } of identities)
    keys.push((await importFile(ring, { file: bundle })).keys[0].id);
  const pair = () =>
    createPairing(ring, {
      name: 'ci',
      key: keys[0],
      moreKeys: keys.slice(1),
      relay: 'ws://127.0.0.1:1/',
    });
  await pair();

  /** `cheat` may change the plan before it is sent, and `finish` replaces what follows the approval. */
  async function release(path, { planner = windowsPlanner, build, cheat, finish } = {}) {
    const [near, far] = linkedPair();
    const over = receiveRelease(ring.workspace, pairingNamed(ring.workspace.ring, 'ci'), far);
    const requester = new Requester(near, () => {});
    let failure;
    try {
      const planning = { ...ring, identities: await requester.greet(60_000, build), options: {} };
      const [planned] = await planner.plan([{ path, name: basename(path) }], planning);
      await cheat?.(planned);
      await requester.propose([planned]);
      const sign = (parts) => requester.sign(0, parts);
      await (finish ?? planned.finish)(
        { sign, stamp: async () => undefined, signal: ring.signal },
        planned,
      );
    } catch (error) {
      failure = error.message;
    }
    await requester.finish(failure);
    await over;
    return failure ?? 'signed';
  }
  const signatures = () => auditOf(ring).filter(({ action }) => action === 'sign').length;
  const shown = () => ring.approver.prompts.at(-1).explanation;
  return { ring, release, pair, signatures, shown, asked: () => ring.approver.prompts.length };
}

test("the approval shows a program's product and a script's text, proven", async (t) => {
  const { release, shown } = await setUp(t);
  assert.equal(await release(copyOf(SAMPLES.msi, 'anything.bin')), 'signed');
  assert.equal(shown().title, 'Sign Exämple 4.7.1');
  const facts = shown().facts.filter(({ claimed }) => !claimed);
  assert.match(JSON.stringify(facts), /Example Ltd.*asks for them/);

  assert.equal(await release(script('one\r\n\u202etwo\rthree')), 'signed');
  assert.match(shown().excerpt, /\| one\n {2}\| ⟨U\+202E⟩two⟨U\+000D⟩three$/);
});

const CHEATS = {
  'a misstated version': [
    /misstates the version.*says 9\.9, and the file says/,
    ({ item }) => (item.evidence.stated.versions = ['9.9']),
  ],
  'a misstated product': [
    /misstates the product/,
    ({ item }) => (item.evidence.stated.products = []),
  ],
  'misstated rights': [
    /misstates the need/,
    ({
      item: {
        evidence: { stated },
      },
    }) => (stated.asksForAdministrator = !stated.asksForAdministrator),
  ],
  "another file's digest": [
    /not those of the digest/,
    ({ item }) => (item.evidence.digest = randomBytes(32)),
  ],
  'a part that is left out': [/leaves out a part/, ({ item }) => item.evidence.excerpts.pop()],
  'another kind of file': [
    /misstates|leaves out|damaged|does not match/,
    ({ item: { evidence } }) => (evidence.kind = evidence.kind === 'pe' ? 'msi' : 'pe'),
  ],
};

test('a plan that lies is refused and logged, and nobody is asked', async (t) => {
  const { ring, release, asked, signatures } = await setUp(t);
  for (const path of [SAMPLES.x64, SAMPLES.msi]) {
    for (const [what, [reason, cheat]] of Object.entries(CHEATS)) {
      assert.match(await release(copyOf(path), { cheat }), reason, what);
      assert.equal(auditOf(ring).at(-1).decision, 'denied');
      assert.match(auditOf(ring).at(-1).reason, reason);
    }
  }
  const cheat = ({ item }) => {
    const [, one, other] = item.evidence.layout.entries;
    [one.size, other.size] = [one.size + other.size, 0];
  };
  assert.match(await release(copyOf(SAMPLES.msi), { cheat }), /list of streams does not match/);
  assert.deepEqual([asked(), signatures()], [0, 0]);
});

test('only the planned bytes are signed, and once', async (t) => {
  const { release, signatures } = await setUp(t);
  const asking =
    (...changes) =>
    async ({ sign }, { item: { evidence } }) => {
      const parts = changes.map((change) => {
        const { kind, digest, ...info } = { ...evidence, ...change };
        return { index: 0, message: encodeAttributes(encodeStatement(kind, digest), info) };
      });
      await sign(parts);
    };
  for (const finish of [
    asking({ digest: randomBytes(32) }),
    asking({ kind: 'pe' }),
    asking({ description: 'Another name' }),
    asking({}, {}),
  ])
    assert.match(await release(script(), { finish }), /not the one in its plan/);
  assert.equal(signatures(), 0);
  assert.equal(await release(script(), { finish: asking({}) }), 'signed');
});

test('a rule names a product, and passes no file of which only the digest is proven', async (t) => {
  const { ring, release, asked, shown } = await setUp(t);
  await savePolicyRule(ring, {
    name: 'Ours',
    form: { who: 'pairing:ci', identifier: '7-Zip' },
    ...confirmed,
  });
  assert.equal(await release(copyOf(SAMPLES.x64)), 'signed');
  assert.equal(asked(), 0);

  const cheat = (planned) => (planned.content = planned.item.contentBytes = undefined);
  assert.equal(await release(copyOf(SAMPLES.x64), { cheat }), 'signed');
  assert.equal(shown().title, 'Sign a Windows file');
  assert.ok(shown().facts.find(({ label }) => label === 'Product').claimed);
  assert.match(await release(script(), { cheat }), /does not have|not those of/);
  await release(copyOf(SAMPLES.msi));
  assert.equal(asked(), 2);
});

test('a file gets the one key that fits it, and none or several is an error', async (t) => {
  const server = makeIdentity('p256', {
    subject: '/CN=Server',
    extra: ['-addext', 'extendedKeyUsage=serverAuth'],
  });
  const outcome = async (...identities) => (await setUp(t, identities)).release(script());
  assert.equal(await outcome(server, makeIdentity('p256'), IDENTITY), 'signed');
  assert.match(
    await outcome(server),
    /No key .* install\.ps1\. "Server": Its certificate is not for code/,
  );
  assert.match(
    await outcome(IDENTITY, windowsIdentity('p384', 'Other')),
    /Several keys .*"Example Ltd".*"Other".*--identity/,
  );
});

test('a detached signature is not to be had for macOS code in disguise', async (t) => {
  const { release, shown, asked } = await setUp(t);
  const detached = (content, more?) =>
    release(scratchFile('file', content), { planner: detachedPlanner, ...more });
  const directory = Buffer.concat([Buffer.from('fade0c02', 'hex'), randomBytes(100_000)]);
  assert.match(await detached(directory), /code directory of a macOS program/);
  const digest = createHash('sha256').update(directory).digest();
  assert.match(
    await detached('harmless', { cheat: ({ item }) => (item.evidence = { digest }) }),
    /not those of/,
  );
  assert.equal(asked(), 0);

  for (const checksum of [Buffer.alloc(20, 0xfe), 'x'.repeat(20)]) {
    assert.equal(await detached(checksum), 'signed');
    assert.match(shown().warnings[0], /checksum of a macOS installer/);
  }
  await detached(directory, {
    cheat: (planned) => (planned.content = planned.item.contentBytes = undefined),
  });
  assert.match(shown().warnings[0], /could be of anything/);
  assert.equal(await detached(''), 'signed');
});

test('an Office document gets a detached signature, and a place that cannot be had is named', async () => {
  const bytes = readFileSync(SAMPLES.msi);
  bytes.fill(9, 512 * (bytes.readUInt32LE(48) + 1) + 80, 512 * (bytes.readUInt32LE(48) + 1) + 84);
  const path = scratchFile('notes.doc', bytes);
  const found = (paths, detaching) => findInputs(paths, [async () => windowsPlanner], detaching);
  const inputs = await found([path, SAMPLES.msi], { detached: true });
  assert.ok(inputs[0].planner === detachedPlanner && inputs[1].planner === windowsPlanner);
  await assert.rejects(found([path], {}), /add --detached/);
  await assert.rejects(
    found([path], { signature: path + 'x'.repeat(300) }),
    /could not be written/,
  );
});

test('an empty script is signed, and so is one with the longest of names', async (t) => {
  const { release } = await setUp(t);
  assert.equal(await release(script('')), 'signed');
  assert.equal(await release(scratchFile(`${'x'.repeat(251)}.ps1`, SCRIPT)), 'signed');
});

test('one answer covers the rest of a build, within its bounds, but no warning and no other build', async (t) => {
  const { ring, release, asked, pair } = await setUp(t);
  const asks = async (build, path = script()) => {
    const before = asked();
    assert.equal(await release(path, { build }), 'signed');
    return asked() > before;
  };
  const approveBuild = async (requests) => {
    ring.approver.answer = () => ({ choice: 'session', requests, minutes: 10 });
    assert.ok(await asks('one'));
    ring.approver.answer = () => ({ choice: 'once' });
  };

  await approveBuild(3);
  assert.ok(!(await asks('one', copyOf(SAMPLES.msi))));
  assert.equal(auditOf(ring).at(-1).decidedBy, 'Your approval of the build');
  assert.ok(await asks('two'));
  assert.ok(await asks(undefined));
  assert.ok(!ring.approver.prompts.at(-1).offersSession);
  const older = Buffer.from(
    readFileSync(SAMPLES.msi, 'latin1').replace('4.7.1', '4.7.0'),
    'latin1',
  );
  assert.ok(await asks('one', scratchFile('older.msi', older)));
  assert.ok(!(await asks('one')));
  assert.ok(await asks('one'));

  await approveBuild(100);
  ring.workspace.gate.withdrawGrant(ring.workspace.gate.grants.list()[0].id);
  await approveBuild(100);
  await removePairing(ring, { name: 'ci' });
  await pair();
  assert.ok(await asks('one'));
});

test('files of one build that wait together are all covered by the answer about one', async (t) => {
  const { ring, release, asked, signatures } = await setUp(t);
  ring.approver.answer = silence;
  const waiting = [release(script(), { build: 'one' }), release(script(), { build: 'one' })];
  await eventually(() => asked() === 2);
  ring.approver.answer = () => ({ choice: 'session', requests: 10, minutes: 10 });
  assert.deepEqual(
    await Promise.all([release(script(), { build: 'one' }), ...waiting]),
    Array(3).fill('signed'),
  );
  assert.deepEqual(
    [asked(), signatures(), ring.workspace.gate.grants.list()[0].remaining],
    [3, 3, 7],
  );
});

test('a plan that is replayed in another session is refused and logged', async (t) => {
  const { ring, asked, signatures } = await setUp(t);
  const pairing = pairingNamed(ring.workspace.ring, 'ci');
  const [[near, far], [earlier]] = [linkedPair(), linkedPair()];
  const over = receiveRelease(ring.workspace, pairing, far);
  const requester = new Requester({ ...near, binding: earlier.binding }, () => {});
  const planning = { ...ring, identities: await requester.greet(60_000), options: {} };
  const plan = await windowsPlanner.plan([{ path: script(), name: 'install.ps1' }], planning);
  await assert.rejects(requester.propose(plan), /made for another session/);
  await over;
  const { decision, reason, requester: who } = auditOf(ring).at(-1);
  assert.deepEqual([decision, who.name, asked(), signatures()], ['denied', 'ci', 0, 0]);
  assert.match(reason, /made for another session/);
});

test('a release ends though its build has stopped reading', async (t) => {
  const { ring } = await setUp(t);
  const [, far] = linkedPair();
  const full = { ...far, send: () => new Promise(() => {}) };
  const over = receiveRelease(ring.workspace, pairingNamed(ring.workspace.ring, 'ci'), full);
  stopArrival(ring.workspace, arrivalsOf(ring.workspace)[0].id);
  assert.match((await over).reason, /stopped the release/);
  assert.ok(far.signal.aborted);
});

test('the rule that an approval drafts passes that release, and no bare digest', async (t) => {
  const cheat = (planned) => (planned.content = planned.item.contentBytes = undefined);
  for (const input of [() => copyOf(SAMPLES.x64), script]) {
    const { ring, release, asked } = await setUp(t);
    ring.approver.answer = async () => {
      const [prompt] = ring.approver.prompts;
      const workspace = { approvals: { list: () => [prompt] } };
      const form = await suggestPolicyRule({ ...ring, workspace }, { like: { prompt: prompt.id } });
      await savePolicyRule(ring, { name: 'Like this', form, ...confirmed });
      ring.approver.answer = () => ({ choice: 'deny' });
      return { choice: 'once' };
    };
    assert.deepEqual([await release(input()), await release(input())], ['signed', 'signed']);
    assert.equal(asked(), 1);
    assert.match(await release(copyOf(SAMPLES.x64), { cheat }), /denied the release/);
  }
});
