// A key holder and a build machine, each as the real command, with real rcodesign.
import { importFile } from '../../app/features/keys/operations/import.ts';
import { createPairing } from '../../app/features/signing/operations/pairings.ts';
import { commandLine } from './programs.ts';
import { RCODESIGN } from './rcodesign.ts';
import { newRing } from './rings.ts';

/** A ring with `identities`, and a pairing "ci" that has them all. */
export async function keyHolder(t, relay, identities) {
  const context = await newRing(t);
  const keys = [];
  for (const { key, certificate } of identities) {
    await importFile(context, { file: certificate });
    keys.push((await importFile(context, { file: key })).keys[0].id);
  }
  const [key, ...moreKeys] = keys;
  const { token } = await createPairing(context, { name: 'ci', key, moreKeys, relay });
  return { ...context, token };
}

/** `countersign serve`, once it is listening. */
export async function serve(t, cli, args = ['--yes'], options = {}) {
  const run = cli.start(['serve', '--json', ...args], options);
  t.after(() => run.stop());
  await run.printed(/"listening"/);
  return run;
}

/** Starts `countersign sign`. The time-stamp server is always named, so that none outside is asked. */
export function buildMachine(token, timestampUrl, env = {}) {
  const cli = commandLine({ COUNTERSIGN_PAIRING: token, COUNTERSIGN_RCODESIGN: RCODESIGN, ...env });
  return (...args) => cli.start(['sign', '--timestamp-url', timestampUrl, ...args]);
}
