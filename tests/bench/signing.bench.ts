// Remote signing, against rcodesign's own signer on the same relay.
import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { closeSync, fsyncSync, openSync, readFileSync, writeSync } from 'node:fs';
import { importFile } from '../../app/features/keys/operations/import.ts';
import * as remote from '../../app/features/signing/operations/index.ts';
import { compare, remark, report, timed, withCleanUp } from '../support/bench.ts';
import { withLatency } from '../support/latency.ts';
import { start } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { appBundle, appleIdentity, RCODESIGN, startSigning } from '../support/rcodesign.ts';
import { newRing, scriptedApprover } from '../support/rings.ts';
import { fileRequest, startInitiator } from '../support/sessions.ts';

await withCleanUp(async (t) => {
  const identity = appleIdentity();
  const context = await newRing(
    t,
    scriptedApprover(() => ({ choice: 'session', requests: 1000, minutes: 10 })),
  );
  await importFile(context, { file: identity.certificate });
  const { keys } = await importFile(context, { file: identity.key });
  const server = context.cli.start(['relay', '--port', '0']);
  t.after(() => server.stop());
  const [relay] = await server.printed(/ws:\S+/);

  // The certificate is given twice, because rcodesign's initiator refuses its own signer's empty chain.
  const files = [identity.key, identity.certificate, identity.certificate].flatMap((file) => [
    '--pem-file',
    file,
  ]);
  const rcodesignSigner = (join, through = relay) =>
    start(RCODESIGN, ['remote-sign', '--remote-signing-url', through, ...files, join]).finished;

  /** As in the app: the ring is already unlocked, and the first request gets a session approval. */
  async function ourSigner(join, through) {
    const { offer } = await remote.openJoinString(context, { join });
    await remote.awaitSession(
      context,
      await remote.joinSession(context, { offer, relay: through }),
    );
  }

  /** The least that a durable log adds: an append and a flush of one page, for each request. */
  const flushes = (count) =>
    timed(() => {
      const file = openSync(scratchFile('log'), 'w');
      for (let index = 0; index < count; index++) {
        writeSync(file, Buffer.alloc(4096));
        fsyncSync(file);
      }
      closeSync(file);
    });
  const remarkOnFloor = (baseline, flushing) =>
    remark(
      `The baseline with only a flush to disk added for each request: ${(1 + flushing / baseline).toFixed(2)}×`,
    );

  const bundle = appBundle(100);
  const signBundle = (signer, through = relay) =>
    timed(async () => {
      const build = await startSigning(bundle, through, identity);
      const [{ status }] = await Promise.all([build.finished, signer(build.joinString, through)]);
      assert.equal(status, 0);
    });
  const [ours, theirs, hundredFlushes] = await compare(
    9,
    signBundle(ourSigner),
    signBundle(rcodesignSigner),
    flushes(100),
  );
  report('rcodesign signs a bundle of 100 binaries, session approved', {
    figure: ours,
    baseline: theirs,
    atMost: 1.1,
  });
  remarkOnFloor(theirs, hundredFlushes);

  const farRelay = await withLatency(t, relay, 50);
  const remarkOnDistance = (what, [figure, baseline]) =>
    remark(
      `With a 50 ms round trip to the relay${what}: ${Math.round(figure)} ms against ${Math.round(baseline)} ms, ${(figure / baseline).toFixed(2)}×`,
    );
  remarkOnDistance(
    '',
    await compare(1, signBundle(ourSigner, farRelay), signBundle(rcodesignSigner, farRelay)),
  );

  const pairing = await remote.createPairing(context, { name: 'bench', key: keys[0].id, relay });
  await context.cli.ok(['policy', 'allow', 'Bench', '--pairing', 'bench']);
  const spki = new X509Certificate(readFileSync(identity.certificate)).publicKey.export({
    format: 'der',
    type: 'spki',
  });
  const messages = Array.from({ length: 1000 }, (_, index) => fileRequest(String(index)));

  const requests =
    (signerIs, runSigner, through = relay, count = messages.length) =>
    async () => {
      const { join, outcome } = await startInitiator(t, through, signerIs, (signer) =>
        timed(async () => {
          for (const message of messages.slice(0, count)) await signer.sign(message);
        })(),
      );
      await runSigner(join);
      assert.equal(typeof (await outcome), 'number', String(await outcome));
      return outcome;
    };
  const [figure, baseline, thousandFlushes] = await compare(
    5,
    requests(pairing, (join) => context.cli.ok(['remote', 'sign', join])),
    requests({ spki }, rcodesignSigner),
    flushes(1000),
  );
  report('1,000 RSA-2048 requests, allowed by policy', { figure, baseline, atMost: 1.5 });
  remarkOnFloor(baseline, thousandFlushes);
  remarkOnDistance(
    ', for 50 of them',
    await compare(
      1,
      requests(
        pairing,
        (join) => context.cli.ok(['remote', 'sign', join, '--relay', farRelay]),
        farRelay,
        50,
      ),
      requests({ spki }, (join) => rcodesignSigner(join, farRelay), farRelay, 50),
    ),
  );
});
