import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Grants } from '../../app/gate/grants.ts';

const MINUTE = 60_000;

/** A grant of ten minutes, and the two clocks. */
function setUp(t) {
  const clocks = { wall: Date.now(), steady: 0 };
  t.mock.method(Date, 'now', () => clocks.wall);
  t.mock.method(performance, 'now', () => clocks.steady);
  const grants = new Grants(() => {});
  const [session, key] = [{ id: 'a', signal: new AbortController().signal }, { spkiSha256: 'k' }];
  const grant = grants.add(session, { key, kind: 'cms', expiresAt: clocks.wall + 10 * MINUTE });
  const explanation = { kind: 'cms', assurance: 'understood', warnings: [] };
  return { clocks, grants, grant, spend: () => grants.spend({ session, key, explanation }) };
}

test('a clock that is set back does not lengthen a standing approval', (t) => {
  const { clocks, grants, grant, spend } = setUp(t);
  clocks.wall -= 60 * MINUTE;
  clocks.steady += 9 * MINUTE;
  assert.equal(spend(), grant);
  assert.equal(grants.list()[0].expiresAt - clocks.wall, MINUTE);
  clocks.steady += MINUTE;
  assert.deepEqual([spend(), grants.holds(grant), grants.list()], [undefined, false, []]);
});

test('an approval that ended while the computer slept does not come back with the clock', (t) => {
  const { clocks, spend } = setUp(t);
  clocks.wall += 11 * MINUTE;
  assert.equal(spend(), undefined);
  clocks.wall -= 11 * MINUTE;
  assert.equal(spend(), undefined);
});
