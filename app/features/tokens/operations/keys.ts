// Keys on a token: seeing them, adding them to the ring by reference, and making new ones.
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { GENERATED_KEY_TYPES, keyTypeName } from '../../../crypto/key-types.ts';
import { attempt, NotFound } from '../../../errors.ts';
import { certificateDocument } from '../../../formats/x509/summaries.ts';
import { recallKeys } from '../../../gate/key-history.ts';
import { outOfBin } from '../../../keyring/items.ts';
import { type Key, summariseKey } from '../../../keyring/keys.ts';
import type { Ring } from '../../../keyring/ring.ts';
import type { KeyOnToken } from '../../../keyring/token/messages.ts';
import type { Administration, Token } from '../../../keyring/token/tokens.ts';
import { keysOf } from '../../../workspace/lookup.ts';
import { LABEL, operation } from '../../../workspace/operation.ts';
import { rowOfKey } from '../../../workspace/rows.ts';
import { store } from '../../../workspace/storage.ts';
import {
  chooseToken,
  LOGIN,
  rememberModule,
  TOKEN_CHOICE,
  tokenFact,
  tokenRow,
  withToken,
} from '../access.ts';

const OBJECT_ID = z
  .string()
  .trim()
  .toLowerCase()
  .regex(/^([0-9a-f]{2}){1,64}$/, 'An object id is 1 to 64 bytes in hex, such as 02.');

const isLive = (item: { binnedAt?: string | undefined } | undefined) =>
  item !== undefined && !item.binnedAt;

/** What is on the token, with its certificates parsed. */
async function readObjects(administration: Administration) {
  const { keys, certificates, skipped } = await administration.read();
  return {
    keys: keys.map((key) => ({ ...key, spkiSha256: sha256Hex(key.spki) })),
    certificates: certificates.flatMap(({ objectId, bytes }) => {
      const document = attempt(() => certificateDocument(bytes));
      if (!document) skipped.push(`The certificate with the object id ${objectId} cannot be read.`);
      return document ? { objectId, ...document } : [];
    }),
    skipped,
  };
}

/** A key whose private half is in the ring keeps it, since that copy may be the only one with a backup. */
function addReference(ring: Ring, token: Token, found: KeyOnToken): { key: Key; added: boolean } {
  const { module, serial, label } = token;
  const reference = { module: module.path, serial, label, objectId: found.objectId };
  const existing = ring.keys.get(sha256Hex(found.spki));
  if (!existing) {
    const key = ring.keys.put({ ...summariseKey(found, found.label), token: reference });
    return { key, added: true };
  }
  const changes = { ...outOfBin(existing), token: existing.token && reference };
  return { key: ring.keys.update(existing, changes), added: !isLive(existing) };
}

export const readToken = operation({ ...TOKEN_CHOICE, pin: LOGIN.pin }, async (context, input) => {
  const { ring, gate } = context.workspace;
  const token = await chooseToken(context, input);
  const summary = 'List the keys and certificates on a token';
  const { keys, certificates, skipped } = await withToken(
    context,
    token,
    { ...input, summary },
    readObjects,
  );
  gate.audit.done('token', summary, { facts: [tokenFact(token)] });
  return {
    token: tokenRow({ ...token, loggedIn: token.needsLogin }),
    keys: keys.map(({ spki, ...key }) => ({
      ...key,
      typeName: keyTypeName(key.type),
      inRing: isLive(ring.keys.get(key.spkiSha256)),
    })),
    certificates: certificates.map(({ objectId, summary: { sha256, subject, notAfter } }) => ({
      objectId,
      sha256,
      subject,
      notAfter,
      inRing: isLive(ring.documents.get(sha256)),
    })),
    skipped,
  };
});

/** Adds everything, or `only` what has these object ids, labels or fingerprints. A key brings its certificates. */
export const importFromToken = operation(
  {
    ...TOKEN_CHOICE,
    pin: LOGIN.pin,
    only: z.array(z.string()).min(1, 'Choose what to add.').optional(),
  },
  async (context, { only, ...input }) => {
    const { workspace } = context;
    const { ring, gate } = workspace;
    const token = await chooseToken(context, input);
    const summary = 'Add a key that stays on its token';
    const found = await withToken(context, token, { ...input, summary }, readObjects);

    const unmatched = new Set(only);
    function isChosen(...names: string[]): boolean {
      for (const name of names) unmatched.delete(name);
      return !only || names.some((name) => only.includes(name));
    }
    const keys = found.keys.filter((key) => isChosen(key.objectId, key.label, key.spkiSha256));
    const spkiSha256s = keys.map((key) => key.spkiSha256);
    const documents = found.certificates.filter(
      ({ objectId, summary }) =>
        isChosen(objectId, summary.subject, summary.sha256) ||
        summary.spkiSha256s.some((fingerprint) => spkiSha256s.includes(fingerprint)),
    );
    const [missing] = unmatched;
    if (missing !== undefined)
      throw new NotFound(
        `The token "${token.label}" has no usable key or certificate "${missing}".`,
      );

    return ring.transaction(() => {
      if (keys.length > 0) rememberModule(workspace, token.module);
      const references = keys.map((key) => addReference(ring, token, key));
      recallKeys(
        ring,
        gate.audit,
        references.flatMap(({ key, added }) => (added ? key.spkiSha256 : [])),
      );
      for (const { key } of references.filter(({ added }) => added)) {
        gate.audit.done('import', summary, {
          key: { label: key.label, spkiSha256: key.spkiSha256 },
          facts: [tokenFact(token)],
        });
      }
      const { certificates } = store(
        workspace,
        { keys: [], documents },
        (what) => `Import ${what} from the token "${token.label}"`,
      );
      return {
        keys: keysOf(ring, { spkiSha256s }).map((key, index) => ({
          ...rowOfKey(ring, key),
          added: references[index]?.added ?? false,
        })),
        certificates,
        skipped: found.skipped,
      };
    });
  },
);

export const generateOnToken = operation(
  {
    ...TOKEN_CHOICE,
    ...LOGIN,
    type: z.enum(GENERATED_KEY_TYPES),
    label: LABEL,
    /** On a card with fixed slots, it picks the slot. */
    objectId: OBJECT_ID.optional(),
  },
  async (context, { type, label, objectId, ...input }) => {
    const { workspace, progress } = context;
    const { ring, gate } = workspace;
    const token = await chooseToken(context, input);
    const summary = `Generate an ${keyTypeName(type)} key on a token`;
    const made = await withToken(context, token, { ...input, summary }, (administration) => {
      progress(
        `Generating an ${keyTypeName(type)} key on "${token.label}". A card can take minutes…`,
      );
      return administration.generate({ type, label, objectId });
    });

    return ring.transaction(() => {
      rememberModule(workspace, token.module);
      const { key } = addReference(ring, token, { ...made, label });
      gate.audit.done('generate', summary, {
        key: { label, spkiSha256: key.spkiSha256 },
        facts: [tokenFact(token)],
      });
      return { ...rowOfKey(ring, key), objectId: made.objectId };
    });
  },
);
