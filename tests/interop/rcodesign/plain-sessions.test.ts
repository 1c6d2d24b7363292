import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importFile } from '../../../app/features/keys/operations/import.ts';
import { findJoinString } from '../../../app/features/signing/format/join-text.ts';
import * as remote from '../../../app/features/signing/operations/index.ts';
import { start } from '../../support/programs.ts';
import {
  appleIdentity,
  machO,
  RCODESIGN,
  startSigning,
  verifiedInfo,
} from '../../support/rcodesign.ts';
import { newRing, scriptedApprover } from '../../support/rings.ts';
import { testRelay } from '../../support/sessions.ts';

async function setUp(t, profile?) {
  const context = await newRing(
    t,
    scriptedApprover(() => ({ choice: 'session', requests: 9, minutes: 9 })),
  );
  const identity = appleIdentity('rsa', profile);
  await importFile(context, { file: identity.certificate });
  const { keys } = await importFile(context, { file: identity.key });
  const { url: relay } = await testRelay(t);
  const pairing = await remote.createPairing(context, { name: 'ci', key: keys[0].id, relay });
  async function sign(join) {
    const { offer } = await remote.openJoinString(context, { join });
    await remote.awaitSession(context, await remote.joinSession(context, { offer }));
  }
  return { relay, pairing, sign };
}

test('of the sessions in a log, the one that waits is joined', async (t) => {
  const { relay, pairing, sign } = await setUp(t);
  const first = await startSigning(machO(), relay, pairing);
  await sign(first.joinString);
  const log = (await first.finished).stderr;
  const second = await startSigning(machO(), relay, pairing);
  t.after(() => second.stop());

  assert.throws(() => findJoinString(`${second.joinString}\n${log}`), { message: /2 different/ });
  assert.throws(() => findJoinString(log + second.joinString.slice(0, 60)), {
    message: /cut short/,
  });
  await sign(`${log}rcodesign remote-sign ${second.joinString}\n`);
  assert.equal((await second.finished).status, 0);
});

test('a secret with a line end fails with that cause named', async (t) => {
  const { relay, pairing, sign } = await setUp(t);
  const build = await startSigning(machO(), relay, { secret: `${pairing.secret}\r` });
  t.after(() => build.stop());
  await assert.rejects(sign(build.joinString), { message: /trailing line end/ });
});

test('the printed command turns on the hardened runtime for a Developer ID', async (t) => {
  const { pairing, sign } = await setUp(t);
  const program = machO();
  const words = pairing.command
    .replace('path/to/Your.app', program)
    .split(/[\s\\]+/)
    .slice(1);
  const build = start(RCODESIGN, [...words, '--timestamp-url', 'none'], {
    env: { [pairing.variable]: pairing.secret },
  });
  t.after(() => build.stop());
  await sign((await build.printed(/remote-sign (\S+)[^]*END SESSION JOIN STRING/))[1]);
  assert.equal((await build.finished).status, 0);
  assert.match(verifiedInfo(program, 1), /RUNTIME/);

  const installer = await setUp(t, 'developer-id-installer');
  assert.match(installer.pairing.command, /SECRET \\\n {2}path\/to\/Your.pkg$/);
});
