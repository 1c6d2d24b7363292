// The keys and certificates that the agent offers.
import { existsSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { toBase64 } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import { visible } from '../../formats/display.ts';
import { blobOfSpki } from '../../formats/keyfiles/openssh-writer.ts';
import { whyNot } from '../../gate/uses.ts';
import { type Document, documentsOfKey } from '../../keyring/documents.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import { SSH_KEYS } from '../../keyring/ssh-keys.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { folderOf, privateFolder, rememberedFile } from './places.ts';
import { textOf } from './small-files.ts';

export interface Identity {
  blob: Uint8Array;
  comment: string;
  /** Absent while the ring is locked. */
  key?: Key;
}

const blobs = new WeakMap<Key, Uint8Array>();

export function blobOf(key: Key): Uint8Array {
  const blob = blobs.get(key) ?? blobOfSpki(spkiOf(key));
  blobs.set(key, blob);
  return blob;
}

/** All that the owner has added, though the gate may bar some. */
export function addedKeys(ring: Ring): Key[] {
  return ring
    .collection(SSH_KEYS)
    .list()
    .flatMap(({ spkiSha256 }) => ring.keys.get(spkiSha256) ?? []);
}

/** A server allows few attempts, so none is spent on a certificate that is out of its period. */
export function currentCertificates(ring: Ring, key: Key): Document[] {
  const now = new Date();
  return documentsOfKey(ring.documents, key.spkiSha256).filter(
    ({ format, links, binnedAt, notBefore = now, notAfter = now }) =>
      format === 'ssh-certificate' &&
      links.role === 'user' &&
      !binnedAt &&
      new Date(notBefore) <= now &&
      now <= new Date(notAfter),
  );
}

export function identitiesOf(ring: Ring): Required<Identity>[] {
  return ring.snapshot(() =>
    addedKeys(ring)
      .filter((key) => !whyNot(ring, key, 'ssh'))
      .flatMap((key) => {
        const certificates = currentCertificates(ring, key).flatMap(
          (document) => attempt(() => ring.documents.body(document)) ?? [],
        );
        const comment = visible(key.label);
        return [blobOf(key), ...certificates].map((blob) => ({ blob, comment, key }));
      }),
  );
}

/** What was offered when the ring was last open. It is trusted for nothing but the list. */
export function rememberedIdentities({ path }: Workspace): Identity[] {
  return textOf(rememberedFile(path))
    .split('\n')
    .filter(Boolean)
    .map((line) => ({ blob: Buffer.from(line, 'base64'), comment: 'Countersign (locked)' }));
}

/** Keeps the public halves beside the ring, so that the app can offer them before it is unlocked. */
export function remember({ path, ring }: Workspace): void {
  const file = rememberedFile(path);
  const text = identitiesOf(ring)
    .map(({ blob }) => `${toBase64(blob)}\n`)
    .join('');
  if (existsSync(file) && textOf(file) === text) return;
  privateFolder(folderOf(path));
  const partial = `${file}.${process.pid}`;
  writeFileSync(partial, text, { mode: 0o600 });
  renameSync(partial, file);
}

/** For a change that is made while the app is locked, or not running. */
export function correctRemembered(workspace: Workspace): void {
  if (existsSync(rememberedFile(workspace.path))) remember(workspace);
}

export const forget = ({ path }: Workspace): void => rmSync(rememberedFile(path), { force: true });
