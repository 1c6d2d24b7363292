import { deriveBackupKey, nameOfKey } from '../../../keyring/backup-file.ts';
import { costFor } from '../../../keyring/cost.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { saveBackup } from '../backup-writer.ts';

/** The keys that no backup holds. */
export const backupStatus = operation({}, ({ workspace: { ring } }) => {
  const keys = ring.keys.list().filter(({ token, binnedAt }) => !token && !binnedAt);
  return {
    unsavedKeys: keys.filter(({ backedUpAt }) => !backedUpAt).length,
    lastBackupAt: keys
      .flatMap(({ backedUpAt }) => backedUpAt ?? [])
      .sort()
      .at(-1),
  };
});

export const backUpRing = operation(
  {
    out: FILE,
    ringPassphrase: PASSPHRASE,
    passphrase: PASSPHRASE.min(
      1,
      'A backup holds every private key, so its passphrase cannot be empty.',
    ),
  },
  async (context, { out, ringPassphrase, passphrase }) => {
    const { ring, gate } = context.workspace;
    context.files.checkWritable(out);
    const confirmation = await ring.confirmPassphrase(ringPassphrase);
    context.progress('Encrypting the backup…');
    const key = await deriveBackupKey(passphrase, await costFor(ring, context.kdfCost));
    return saveBackup(context, gate.copyRing(confirmation, nameOfKey(key)), {
      out,
      key,
      passphrase,
    });
  },
);
