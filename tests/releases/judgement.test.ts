import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { compareVersions } from '../../app/features/releases/format/versions.ts';
import { checkNames } from '../../app/features/releases/intake.ts';
import { judge } from '../../app/features/releases/judgement.ts';
import { explainRelease } from '../../app/features/releases/presentation.ts';
import { historyOf, recordRelease, releasesOf } from '../../app/features/releases/records.ts';
import { restoreBackup } from '../../app/features/ring/operations/index.ts';
import { backUp, damage, restoredBothWays } from '../support/backups.ts';
import { app, CAMERA, identityNamed, program, UNSIGNED_LIBRARIES } from '../support/products.ts';
import { SEEDED } from '../support/properties.ts';
import { newRing } from '../support/rings.ts';

const IDENTITY = identityNamed('/CN=Test identity');
const [MAIN, HELPER] = ['org.example.app', 'org.example.helper'];

const judged = (product, earlier?) =>
  judge({ product, signatures: product.programs.length }, 'Example.app', IDENTITY, earlier);
const warningsOf = (product, before?) =>
  judged(product, before && { at: '2030-01-01T00:00:00Z', product: before }).warnings;

test('a self-signed identity, a new program and an unchanged entitlement are no warning', () => {
  const before = app('1.0', [program(MAIN, [CAMERA])]);
  const next = app('1.1', [program(MAIN, [CAMERA]), program(HELPER, [CAMERA])]);
  assert.deepEqual(warningsOf(app('1.0', [program(MAIN)])), []);
  assert.deepEqual(warningsOf(next, before), []);
});

test('an entitlement is new to a program that lacked it, or had it with another value', () => {
  const before = app('1.0', [program(MAIN, [CAMERA]), program(HELPER)]);
  const spread = app('1.1', [program(MAIN, [CAMERA]), program(HELPER, [CAMERA])]);
  assert.deepEqual(warningsOf(spread, before), ['New since 1.0: helper may use the camera.']);

  const groups = (value) =>
    app('1.0', [program(MAIN, [], { entitlements: { 'keychain-access-groups': value } })]);
  assert.deepEqual(warningsOf(groups('["a"]'), groups('["a"]')), []);
  assert.match(warningsOf(groups('["a","b"]'), groups('["a"]'))[0], /^New since 1\.0: app may/);
  assert.match(warningsOf(before)[0], /^Not approved before: app may use the camera/);
});

test('what weakens the runtime, a lower version, no runtime and a foreign team warn every time', () => {
  const loose = app('2.0', [program(MAIN, [UNSIGNED_LIBRARIES])]);
  assert.match(warningsOf(loose, loose)[0], /load unsigned libraries, which weakens/);

  const plain = (version, changes?) => app(version, [program(MAIN, [], changes)]);
  assert.match(warningsOf(plain('1.9'), plain('1.10'))[0], /1\.9 is a lower version/);
  assert.match(warningsOf(plain(undefined), plain('1.0'))[0], /no version, which cannot be/);
  const [soft, foreign] = [plain('1', { hardenedRuntime: false }), plain('1', { team: 'OTHER' })];
  assert.match(warningsOf(soft, soft)[0], /hardened runtime is off in app/);
  assert.match(warningsOf(foreign, foreign)[0], /team in app is OTHER/);
  assert.deepEqual(warningsOf(plain('1', { hardenedRuntime: false, isLibrary: true })), []);
});

test('versions are ordered as people mean them', () => {
  const rising = ['0.9', '1.0.0-alpha.2', '1.0.0-alpha.10', '1.0.0-rc.1', '1', 'v1.0.1', '1.10'];
  for (const [place, version] of rising.entries())
    for (const higher of rising.slice(place + 1))
      assert.ok(compareVersions(version, higher) < 0, `${version} < ${higher}`);
  assert.equal(compareVersions('1.0+build.7', '1.0.0'), 0);
  assert.equal(compareVersions('nightly', '1.0'), undefined);

  const version = fc.stringMatching(/^v?[0-9.]{1,6}[-a-c0-9.+ ]{0,5}$/);
  const isMirrored = (a, b) =>
    Math.sign(compareVersions(a, b) ?? 0) + Math.sign(compareVersions(b, a) ?? 0) === 0;
  fc.assert(fc.property(version, version, isMirrored), SEEDED);
});

test('a name cannot add a line to the listing', () => {
  const product = app('1.0', [program(MAIN, ['a\n  org.example.fake (hardened runtime)'])]);
  const lines = explainRelease([judged(product)]).listing.split('\n');
  assert.ok(!lines.some((line) => line.startsWith('  org.example.fake')));
});

function record({ workspace: { ring } }, ...products) {
  const release = {
    release: crypto.randomUUID(),
    label: 'Example',
    approvedBy: 'You',
    pairing: 'ci',
  };
  return recordRelease(
    ring,
    release,
    products.map((it) => judged(it, historyOf(ring)(it))),
  );
}
const nextIn = ({ workspace }, product) => judged(product, historyOf(workspace.ring)(product));

test('the last release of an identifier is the last approved, whatever the clock said', async (t) => {
  const ring = await newRing(t);
  record(ring, app('1.0', [program(MAIN, [CAMERA])]));
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() - 86_400_000 });
  record(ring, app('1.1', [program(MAIN)]));
  record(ring, app('9.0', [program('org.example.other', [CAMERA])]));
  const { previous, warnings } = nextIn(ring, app('1.2', [program(MAIN, [CAMERA])]));
  assert.equal(previous.version, '1.1');
  assert.deepEqual(warnings, ['New since 1.1: app may use the camera.']);
});

test('releases survive backups in either order, and an older backup brings back no entitlement', async (t) => {
  const ring = await newRing(t);
  record(ring, app('1.0', [program(MAIN, [CAMERA])]));
  const older = await backUp(ring);
  record(ring, app('1.1', [program(MAIN)]));
  const newer = await backUp(ring);
  await restoreBackup(ring, older);

  for (const each of [ring, ...(await restoredBothWays(t, older, newer))]) {
    assert.equal(releasesOf(each.workspace.ring).length, 2);
    const { warnings } = nextIn(each, app('1.2', [program(MAIN, [CAMERA])]));
    assert.deepEqual(warnings, ['New since 1.1: app may use the camera.']);
  }
});

test('when the record of the last release is damaged, every entitlement counts as new', async (t) => {
  const ring = await newRing(t);
  const product = app('1.0', [program(MAIN, [CAMERA])]);
  record(ring, product);
  assert.deepEqual(nextIn(ring, product).warnings, []);
  await damage(ring, 'release', 'body');
  assert.deepEqual(nextIn(ring, product).warnings, ['New since 1.0: app may use the camera.']);
});

test('a lower version is not hidden by a second input, another kind of bundle or another product', async (t) => {
  const ring = await newRing(t);
  const at = (version, changes?) => app(version, [program(MAIN)], changes);
  const lower = ['Example 1.5 is a lower version than the last, 2.0.'];
  record(ring, at(undefined), at('1.0'), at('2.0'));
  assert.deepEqual(nextIn(ring, at('1.5')).warnings, lower);
  assert.deepEqual(nextIn(ring, at('1.5', { noun: 'macOS bundle' })).warnings, lower);
  record(ring, at('0.1', { identifiers: ['org.example.other', MAIN] }));
  assert.deepEqual(nextIn(ring, at('1.5')).warnings, lower);
});

test('a product inherits no entitlement by joining another', async (t) => {
  const ring = await newRing(t);
  const other = program('org.example.other', [CAMERA]);
  record(ring, app('1.0', [program(MAIN)]));
  record(ring, app('1.0', [other]));
  for (const identifiers of [[other.identifier], [other.identifier, MAIN]]) {
    const both = app('1.1', [other, program(MAIN, [CAMERA])], { identifiers });
    assert.deepEqual(nextIn(ring, both).warnings, ['New since 1.0: app may use the camera.']);
  }
});

test("a warning that is made to read as an entitlement's is not excused with it", () => {
  const last = '2.0 may use the camera';
  const name = 'x 1.0 is a lower version than the last, 2.0';
  const forged = app('1.0', [program(MAIN, [CAMERA], { name })], { name: `New since ${last}: x` });
  const { warnings, excusable } = judged(forged, { at: '', product: app(last, [program(MAIN)]) });
  assert.deepEqual([warnings.length, excusable], [1, {}]);

  const twins = ['com.apple.security.get-task-allow', 'get-task-allow'];
  assert.deepEqual(judged(app('1.0', [program(MAIN, twins)])).excusable, {});
});

test('made-up entitlements come last among the warnings, and too many names are refused', () => {
  const names = (count) => Array.from({ length: count }, (_, index) => `a${index}`);
  const having = (entitlements) => app('1.0', [program(MAIN, entitlements)]);
  const flooded = having([...names(99), UNSIGNED_LIBRARIES]);
  const [first, second] = warningsOf(flooded, app('2.0', [program(MAIN)]));
  assert.match(first, /load unsigned libraries/);
  assert.match(second, /lower version/);

  checkNames([flooded, flooded]);
  assert.throws(() => checkNames([flooded, having([CAMERA])]), /over 100 different entitlements/);
  assert.throws(() => checkNames([having(['a'.repeat(201)])]), /over 200 characters/);
  assert.throws(() => checkNames([{ ...flooded, identifiers: names(2001) }]), /identifiers/);
});
