// Creating, unlocking and locking the ring, and the ways in to it.
import { existsSync } from 'node:fs';
import * as z from 'zod';
import { messageOf } from '../../../errors.ts';
import { productVersion } from '../../../installation.ts';
import { planOf, savePlan } from '../../../keyring/backup-plan.ts';
import { costFor } from '../../../keyring/cost.ts';
import { ringExists } from '../../../keyring/database.ts';
import { keychainWarning } from '../../../keyring/keychain.ts';
import { rescueDeleted } from '../../../keyring/opening.ts';
import { Ring } from '../../../keyring/ring.ts';
import { placeWarnings } from '../../../keyring/risky-places.ts';
import type { Setting } from '../../../keyring/settings.ts';
import { secretFiles } from '../../../secret-files.ts';
import { operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { fileNotices } from '../../../workspace/unlocking.ts';

const LOCKING_SCHEMA = z.object({
  /** 0 means never. */
  idleMinutes: z
    .int()
    .min(0)
    .max(24 * 60),
  onScreenLock: z.boolean(),
  onSleep: z.boolean(),
});

export const LOCKING: Setting<z.output<typeof LOCKING_SCHEMA>> = {
  name: 'locking',
  schema: LOCKING_SCHEMA,
  fallback: { idleMinutes: 15, onScreenLock: true, onSleep: true },
};

export const ringStatus = operation({}, ({ workspace }) => {
  const { path, isUnlocked, lockReason } = workspace;
  const common = {
    path,
    version: productVersion(),
    lockReason,
    usesKeychain: false,
    problem: undefined as string | undefined,
  };
  if (isUnlocked)
    return { ...common, state: 'unlocked' as const, usesKeychain: workspace.ring.usesKeychain };
  if (!existsSync(path)) return { ...common, state: 'absent' as const };
  try {
    return { ...common, state: 'locked' as const, ...Ring.peek(path) };
  } catch (error) {
    return { ...common, state: 'locked' as const, problem: messageOf(error) };
  }
});

/** What the owner should know about the ring's file, whether it is unlocked, locked or gone. */
export const ringFileNotices = operation({}, ({ workspace }) => {
  const { path } = workspace;
  if (!existsSync(path)) rescueDeleted(path);
  return { displaced: fileNotices(workspace), warnings: placeWarnings(path) };
});

/** Fails as `createRing` would, so that nobody chooses a passphrase in vain. */
export const checkNoRing = operation({}, ({ workspace: { path } }) => {
  if (existsSync(path)) throw ringExists(path);
});

export const createRing = operation(
  { passphrase: PASSPHRASE },
  async ({ workspace, progress }, { passphrase }) => {
    progress('Creating the key ring…');
    await workspace.attach(await Ring.create(workspace.path, passphrase));
    return {
      path: workspace.path,
      warnings: [...placeWarnings(workspace.path), ...secretFiles.warningsOf(workspace.path)],
    };
  },
);

/** Lets a form find a wrong passphrase before it asks where to save. */
export const checkPassphrase = operation(
  { ringPassphrase: PASSPHRASE },
  async ({ workspace }, { ringPassphrase }) => {
    await workspace.ring.confirmPassphrase(ringPassphrase);
  },
);

export const lockRing = operation({}, ({ workspace }) => workspace.lock());

export const rememberInKeychain = operation(
  { ringPassphrase: PASSPHRASE },
  async ({ workspace }, { ringPassphrase }) => {
    const { ring, gate } = workspace;
    await ring.confirmPassphrase(ringPassphrase);
    await ring.rememberInKeychain();
    gate.audit.done('keychain', 'Let the system keychain unlock the key ring');
    workspace.changed('lock');
    return { warning: keychainWarning(process.platform, process.execPath) };
  },
);

export const forgetKeychain = operation({}, async ({ workspace }) => {
  const { ring, gate } = workspace;
  if (ring.usesKeychain)
    gate.audit.done('keychain', 'Stop the system keychain unlocking the key ring');
  const result = await ring.forgetKeychain();
  workspace.changed('lock');
  return result;
});

/** The keychain held the old ring key. With `renewKeychain` it is given the new one; `keychainDropped` says if it was not. */
export const changePassphrase = operation(
  {
    ringPassphrase: PASSPHRASE,
    passphrase: PASSPHRASE.min(1, 'A key ring needs a passphrase; it cannot be empty.'),
    renewKeychain: z.boolean().default(false),
  },
  async ({ workspace, progress, kdfCost }, { ringPassphrase, passphrase, renewKeychain }) => {
    const { ring, gate } = workspace;
    await ring.confirmPassphrase(ringPassphrase);
    const usedKeychain = ring.usesKeychain;
    if (usedKeychain && renewKeychain) await ring.forgetKeychain();

    progress('Sealing the key ring under a new key…');
    const cost = await costFor(ring, kdfCost);
    // An old copy of the ring has the key of the automatic backups, so that changes too.
    const { deriveBackupKey } = await import('../../../keyring/backup-file.ts');
    const backupKey = planOf(ring) && (await deriveBackupKey(passphrase, cost));
    function alongside(): void {
      const plan = planOf(ring);
      if (plan && backupKey)
        savePlan(ring, { ...plan, generation: ring.generation + 1 }, backupKey);
      gate.audit.done('passphrase', 'Change the passphrase and the ring key');
    }
    await ring.changePassphrase(passphrase, alongside, cost);
    backupKey?.key.fill(0);
    if (usedKeychain && renewKeychain) await ring.rememberInKeychain().catch(() => {});
    workspace.changed('lock');
    return { keychainDropped: usedKeychain && !ring.usesKeychain };
  },
);

export const lockSettings = operation({}, ({ workspace }) => workspace.ring.settings.get(LOCKING));

export const setLockSettings = operation(
  LOCKING_SCHEMA.partial().shape,
  ({ workspace: { ring } }, changes) =>
    ring.transaction(() => {
      const { idleMinutes, onScreenLock, onSleep } = ring.settings.get(LOCKING);
      const settings = {
        idleMinutes: changes.idleMinutes ?? idleMinutes,
        onScreenLock: changes.onScreenLock ?? onScreenLock,
        onSleep: changes.onSleep ?? onSleep,
      };
      ring.settings.set(LOCKING, settings);
      return settings;
    }),
);

/** Advice for whoever is choosing a passphrase. Nothing is refused for it. */
export const passphraseStrength = operation({ passphrase: z.string() }, async (_, { passphrase }) =>
  (await import('../../../crypto/guessing.ts')).strengthOf(passphrase),
);
