// The steps of the model-based test. Each acts on a real ring and, if that succeeded, on its model.
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems, purgeItems, unbinItems } from '../../app/features/keys/operations/items.ts';
import {
  clearCompromised,
  generateKey,
  markCompromised,
} from '../../app/features/keys/operations/keys.ts';
import {
  acceptPolicyCredential,
  withdrawPolicyCredential,
} from '../../app/features/policy/operations/credentials.ts';
import { removePolicyRule, savePolicyRule } from '../../app/features/policy/operations/rules.ts';
import { changePassphrase } from '../../app/features/ring/operations/access.ts';
import { backUpRing, restoreBackup } from '../../app/features/ring/operations/index.ts';
import { createPairing, removePairing } from '../../app/features/signing/operations/pairings.ts';
import { revokeX509 } from '../../app/features/x509/operations/authority.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { withSqlite } from './ring-file.ts';
import { ACCEPTED, isBinned, join, livePairings, WITHDRAWN } from './ring-model.ts';

const HOUR = 3_600_000;
export const BACKUP_PASSPHRASE = 'for the backup';

function pick(choices, n) {
  const all = [...choices];
  return all[n % all.length];
}

const confirmed = (side) => ({ ringPassphrase: side.passphrase });
/** The identities that can be imported are chosen most, so that steps meet on one key. */
const keyOf = ({ identities, generated }, n) =>
  pick([...identities.map(({ key }) => key), ...generated.slice(0, 1)], n);

export async function restoreInto(side, { file, model }) {
  await restoreBackup(side.context, { file, passphrase: BACKUP_PASSPHRASE, ...confirmed(side) });
  join(side.model, model);
}

let binnings = 0;

async function bin({ context, model }, key) {
  await binItems(context, { items: [key] });
  model.binnings.add(`${key} ${binnings++}`);
  if (!isBinned(model, key)) model.keys.set(key, model.keys.get(key) + 1);
}

const DAMAGE = [
  'UPDATE records SET summary = zeroblob(length(summary)) WHERE id = ?',
  'UPDATE records SET body = zeroblob(length(body)) WHERE id = ?',
  'DELETE FROM records WHERE id = ?',
];

/** Each is called with one of the two rings, the world that they share, and a number to choose by. */
export const STEPS = {
  async generate({ context, model }, world) {
    const { spkiSha256 } = await generateKey(context, { type: 'ed25519', label: 'Generated' });
    world.generated.push(spkiSha256);
    model.keys.set(spkiSha256, 0);
  },

  async import({ context, model }, { identities }, n) {
    const { key, file } = pick(identities, n);
    await importFile(context, { file });
    const outlived = [...model.binnings].filter((binning) => binning.startsWith(key)).length;
    model.keys.set(key, (model.keys.get(key) ?? 2 * outlived) + Number(isBinned(model, key)));
  },

  async mark({ context, model }, world, n) {
    await markCompromised(context, { key: keyOf(world, n) });
    model.marked.add(keyOf(world, n));
  },

  async clear(side, world, n) {
    const [{ model }, key] = [side, keyOf(world, n)];
    await clearCompromised(side.context, { key, ...confirmed(side) });
    model.marked.delete(key);
    if (model.revoked.has(key)) model.pardoned.add(key);
  },

  async revoke({ context, model }, { identities }, n) {
    const { key, certificate } = pick(identities, n);
    await revokeX509(context, { item: certificate, reason: 'key-compromise' });
    model.revoked.add(key);
  },

  /** The name of a pairing that this ring has removed is used again, once. */
  async pair(side, world) {
    const { context, model } = side;
    const number = world.pairings++;
    const spare = [...model.unpaired].find((old) => !world.reused.has(old));
    const name = model.pairings.get(spare) ?? `ci-${number}`;
    world.reused.add(spare);
    await createPairing(context, { name, key: world.releaseKey, relay: 'ws://127.0.0.1:1/' });
    model.pairings.set(number, name);
    model.removedRules.add(number);
    const form = { who: `pairing:${name}` };
    await savePolicyRule(context, { name: `Rule ${number}`, form, ...confirmed(side) });
    model.removedRules.delete(number);
  },

  async unpair({ context, model }, _, n) {
    const [number, name = 'none'] = pick(livePairings(model), n) ?? [];
    await removePairing(context, { name });
    model.unpaired.add(number);
  },

  async editRule(side, _, n) {
    const [number, pairing = 'none'] = pick(livePairings(side.model), n) ?? [];
    const [name, form] = [`Rule ${number}`, { who: `pairing:${pairing}`, perSession: n + 1 }];
    await savePolicyRule(side.context, { name, replaces: name, form, ...confirmed(side) });
  },

  async removeRule(side, _, n) {
    const number = pick(side.model.pairings.keys(), n);
    await removePolicyRule(side.context, { name: `Rule ${number}`, ...confirmed(side) });
    side.model.removedRules.add(number);
  },

  async accept(side, { credential }) {
    await acceptPolicyCredential(side.context, { item: credential, ...confirmed(side) });
    side.model.credential = ACCEPTED;
  },

  async withdraw(side, { credential }) {
    await withdrawPolicyCredential(side.context, { item: credential, ...confirmed(side) });
    side.model.credential = WITHDRAWN;
  },

  bin: (side, world, n) => bin(side, keyOf(world, n)),

  async unbin({ context, model }, world, n) {
    const key = keyOf(world, n);
    await unbinItems(context, { items: [key] });
    if (isBinned(model, key)) model.keys.set(key, model.keys.get(key) + 1);
  },

  async purge(side, world, n) {
    const key = keyOf(world, n);
    await bin(side, key);
    await purgeItems(side.context, { items: [key] });
    side.model.keys.delete(key);
    side.model.purged.add(key);
  },

  async purgeCertificate({ context }, { identities }, n) {
    const items = [pick(identities, n).certificate];
    await binItems(context, { items });
    await purgeItems(context, { items });
  },

  /** As a nightly job does, with --force, to one of three names. */
  async backup(side, world, n) {
    const file = world.fileNamed(`backup-${n % 3}`);
    const [older, bytes] = [world.backups.get(file), existsSync(file) && readFileSync(file)];
    const order = { out: file, passphrase: BACKUP_PASSPHRASE, ...confirmed(side) };
    const { failure } = await backUpRing(side.context, order).catch((error) => {
      assert.deepEqual(existsSync(file) && readFileSync(file), bytes, 'a failure changes no file');
      throw error;
    });
    assert.ok(!failure || !older, 'a backup that is not whole replaces nothing');
    // One that is called a success must prove to be whole when it is restored.
    const model = { ...structuredClone(side.model), damaged: Boolean(failure) };
    for (const key of older && !older.model.damaged ? older.model.keys.keys() : [])
      assert.ok(model.keys.has(key) || model.purged.has(key), 'no key is lost by replacing');
    world.backups.set(file, { file, model });
  },

  async restore(side, { backups }, n) {
    if (backups.size > 0) await restoreInto(side, pick(backups.values(), n));
  },

  async changePassphrase(side, _, n) {
    await changePassphrase(side.context, { passphrase: `changed ${n}`, ...confirmed(side) });
    side.passphrase = `changed ${n}`;
  },

  async jumpClock(_, { clock }, n) {
    clock.setTime(Date.now() + pick([-240, -36, -1, 1, 36, 240], n) * HOUR);
  },

  async damage(side, _, n) {
    const { context, passphrase } = side;
    context.workspace.lock();
    withSqlite(context.path, (database) => {
      const ids = database
        .prepare('SELECT id FROM records ORDER BY revision DESC, id')
        .pluck()
        .all();
      database.prepare(pick(DAMAGE, n)).run(pick(ids.slice(0, 7), n));
    });
    side.model.damaged = true;
    await unlockRing(context, { passphrase });
  },

  /** The owner copies the other ring's file, while that ring is open, and goes on with the copy. */
  async copyFile(side, world) {
    const other = world.sides.find((it) => it !== side);
    const path = world.fileNamed(`copy-${world.copies++}.db`);
    copyFileSync(other.context.path, path);
    side.context.workspace.close();
    Object.assign(side, await world.open(path, other.passphrase, structuredClone(other.model)));
  },
};
