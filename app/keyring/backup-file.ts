// The backup file: a line of magic, a line of JSON that says how to derive the key, and the sealed rest.
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import * as z from 'zod';
import type { Argon2Cost } from '../crypto/argon2.ts';
import { asBuffer, concat, equalBytes, utf8 } from '../crypto/bytes.ts';
import { digest, sha256Hex } from '../crypto/digest.ts';
import {
  Damaged,
  InvalidInput,
  LimitExceeded,
  NotRecognised,
  PassphraseNeeded,
  Unsupported,
  WrongPassphrase,
} from '../errors.ts';
import { parseJson } from '../formats/json.ts';
import { isBackupFile, MAGIC } from './file-kinds.ts';
import { seal, unseal } from './sealing.ts';
import { KDF_PARAMETERS, type KdfParameters, newKdfParameters, stretch } from './slots.ts';

const VERSION = 1;
const MAX_HEADER_BYTES = 1024;
const CHECKSUM_BYTES = 32;

export const MAX_BACKUP_BYTES = 256 * 2 ** 20;
/** V8 cannot hold a much longer string. */
const MAX_CONTENT_BYTES = 500 * 2 ** 20;

const BACKUP = z.object({
  createdAt: z.string(),
  ringId: z.string(),
  records: z.array(
    z.object({ kind: z.string(), name: z.string(), summary: z.unknown(), body: z.string() }),
  ),
  /** The audit log's entries, oldest first, each as the JSON text that its hash covers. */
  audit: z.array(z.string()),
  /** Present if the ring was damaged or altered: the kinds of record that cannot be relied on. */
  doubts: z.array(z.string()).optional(),
});

export type Backup = z.output<typeof BACKUP>;

/**
 * What the owner agreed to on this computer alone, so that no backup may bring it: the PKCS#11
 * modules that may be loaded, the revocations that are not to count against a key, and where
 * automatic backups go.
 */
const LOCAL_KINDS = ['token-module', 'pardon', 'auto-backup', 'auto-backup-file'];

export const isPortable = (kind: string): boolean => !LOCAL_KINDS.includes(kind);

/** What a passphrase comes to. It seals any number of backups, and the passphrase opens each. */
export interface BackupKey {
  parameters: KdfParameters;
  key: Uint8Array;
}

export async function deriveBackupKey(passphrase: string, cost?: Argon2Cost): Promise<BackupKey> {
  if (passphrase === '')
    throw new InvalidInput(
      'A backup holds every private key, so its passphrase cannot be empty.',
      'passphrase',
    );
  const parameters = await newKdfParameters(cost);
  return { parameters, key: await stretch(passphrase, parameters) };
}

/** The log knows a backup by its salt, which can be read without the passphrase. */
export const nameOfKey = ({ parameters }: BackupKey): string => sha256Hex(utf8(parameters.salt));

export function nameOfFile(bytes: Uint8Array): string {
  const [, salt = ''] =
    /"salt":"(.*?)"/.exec(asBuffer(bytes).toString('latin1', 0, MAX_HEADER_BYTES)) ?? [];
  return sha256Hex(utf8(salt));
}

export async function encodeBackup(
  backup: Backup,
  secret: string | BackupKey,
  cost?: Argon2Cost,
): Promise<Uint8Array> {
  const { parameters, key } =
    typeof secret === 'string' ? await deriveBackupKey(secret, cost) : secret;
  const header = JSON.stringify({ version: VERSION, ...parameters });
  const content = utf8(JSON.stringify(backup));
  const sealed = seal(key, ['backup', header], await promisify(gzip)(content));
  // A backup that could not be restored must not be written.
  if (
    content.length > MAX_CONTENT_BYTES ||
    sealed.length > MAX_BACKUP_BYTES - 2 * MAX_HEADER_BYTES
  ) {
    throw new LimitExceeded(
      `This key ring is too large for a backup; the limit is ${MAX_CONTENT_BYTES / 2 ** 20} MiB. Copy the ring file instead.`,
    );
  }
  const file = concat(MAGIC, utf8(`${header}\n`), sealed);
  // The checksum protects nothing. It tells damage from a wrong passphrase, which the cipher cannot.
  return concat(file, digest('sha256', file));
}

export async function decodeBackup(
  bytes: Uint8Array,
  secret: string | BackupKey | undefined,
): Promise<Backup> {
  if (!isBackupFile(bytes)) throw new NotRecognised('This is not a Countersign backup.');
  const damaged = new Damaged('The backup is damaged or cut short. Use another copy of it.');
  const rest = asBuffer(bytes).subarray(MAGIC.length);
  const headerLength = rest.subarray(0, MAX_HEADER_BYTES).indexOf('\n');
  if (headerLength === -1) throw damaged;

  const header = rest.toString('utf8', 0, headerLength);
  const { version } = parseJson(header, z.object({ version: z.int() }), "backup's header");
  if (version > VERSION) {
    throw new Unsupported(
      `This is a version ${version} backup, and this Countersign reads up to version ${VERSION}. Update Countersign to restore it.`,
    );
  }
  if (
    !equalBytes(
      digest('sha256', bytes.subarray(0, -CHECKSUM_BYTES)),
      bytes.subarray(-CHECKSUM_BYTES),
    )
  )
    throw damaged;
  if (secret === undefined) throw new PassphraseNeeded('This backup is protected by a passphrase.');
  const wrong = new WrongPassphrase('The passphrase is wrong for this backup.');
  if (secret === '') throw wrong;

  const key =
    typeof secret === 'string'
      ? await stretch(secret, parseJson(header, KDF_PARAMETERS, "backup's header"))
      : secret.key;
  const compressed = unseal(
    key,
    ['backup', header],
    rest.subarray(headerLength + 1, -CHECKSUM_BYTES),
  );
  if (!compressed) throw wrong;
  const content = await promisify(gunzip)(compressed, { maxOutputLength: MAX_CONTENT_BYTES }).catch(
    () => {
      throw damaged;
    },
  );
  const backup = parseJson(content.toString('utf8'), BACKUP, 'backup');
  return { ...backup, records: backup.records.filter(({ kind }) => isPortable(kind)) };
}
