// Listing, describing, labelling and binning keys and documents.
import * as z from 'zod';
import { attempt, InvalidInput } from '../../../errors.ts';
import type { Fact } from '../../../formats/display.ts';
import { DOCUMENT_FORMATS, inArrays } from '../../../formats/documents.ts';
import { keepingObjections } from '../../../gate/policy/deleting.ts';
import { usesOf } from '../../../gate/uses.ts';
import { deleteDocuments } from '../../../keyring/deleting.ts';
import { type Document, documentsOfKey } from '../../../keyring/documents.ts';
import { outOfBin } from '../../../keyring/items.ts';
import { deleteKey } from '../../../keyring/key-limits.ts';
import type { Key } from '../../../keyring/keys.ts';
import { lapseAcceptance } from '../../../keyring/policy.ts';
import type { Ring } from '../../../keyring/ring.ts';
import {
  findItem,
  findItemPreferring,
  isKey,
  type Item,
  keysOf,
  refuseGuess,
} from '../../../workspace/lookup.ts';
import { type Context, type Exact, ITEM, LABEL, operation } from '../../../workspace/operation.ts';
import { describeDocument, exportersFor } from '../../../workspace/reading.ts';
import { rowOfDocument, rowOfKey } from '../../../workspace/rows.ts';

const ITEMS = z.array(ITEM).min(1);
const TAGS = z
  .array(z.string().trim().min(1).max(64, 'A tag can have at most 64 characters.'))
  .max(64, 'An item can have at most 64 tags.');

export const listItems = operation(
  { bin: z.boolean().default(false) },
  ({ workspace: { ring } }, { bin }) =>
    ring.snapshot(() => {
      const isShown = ({ binnedAt }: Item) => Boolean(binnedAt) === bin;
      const keys = ring.keys
        .list()
        .filter(isShown)
        .map((key) => rowOfKey(ring, key));
      const documents = ring.documents
        .list()
        .filter(isShown)
        .map((document) => rowOfDocument(ring, document));
      return {
        ...inArrays(keys, documents),
        damaged: ring.keys.damagedCount() + ring.documents.damagedCount(),
      };
    }),
);

function keyDetail(ring: Ring, key: Key) {
  const row = rowOfKey(ring, key);
  const facts: Fact[] = [
    { label: 'Type', value: row.typeName },
    {
      label: 'Kept',
      value: key.token
        ? `On the token "${key.token.label}", serial number ${key.token.serial}`
        : 'In this key ring',
    },
    { label: 'Added', value: key.addedAt, style: 'time' },
    key.backedUpAt
      ? { label: 'Backed up', value: key.backedUpAt, style: 'time' }
      : { label: 'Backed up', value: key.token ? 'A key on a token cannot be' : 'Never' },
  ];
  const related = documentsOfKey(ring.documents, key.spkiSha256).filter(
    ({ binnedAt }) => !binnedAt,
  );
  return {
    ...row,
    facts,
    uses: usesOf(ring, key),
    related: related.map((document) => rowOfDocument(ring, document)),
  };
}

async function documentDetail(ring: Ring, document: Document) {
  const bytes = attempt(() => ring.documents.body(document));
  return {
    ...rowOfDocument(ring, document),
    related: keysOf(ring, document).map((key) => rowOfKey(ring, key)),
    facts: bytes
      ? await describeDocument(document.format, bytes)
      : [{ label: 'Damaged', value: 'Import it again, or restore a backup.' }],
    bytes,
  };
}

export const describeItem = operation(
  { item: ITEM },
  async ({ workspace: { ring } }, { item: reference }) => {
    const item = findItemPreferring(ring, reference, isKey);
    const editable: Record<'label' | 'notes', Exact> = {
      label: { exact: item.label },
      notes: { exact: item.notes },
    };
    const exports = (await exportersFor(ring, item)).map(({ format, name, extension, secret }) => ({
      format,
      name,
      extension,
      secret,
    }));
    return {
      ...(isKey(item) ? keyDetail(ring, item) : await documentDetail(ring, item)),
      editable,
      exports,
    };
  },
);

function change(
  ring: Ring,
  item: Item,
  changes: Partial<Pick<Item, 'label' | 'notes' | 'tags' | 'binnedAt' | 'unbinned'>>,
) {
  return isKey(item)
    ? rowOfKey(ring, ring.keys.update(item, changes))
    : rowOfDocument(ring, ring.documents.update(item, changes));
}

export const editItem = operation(
  {
    item: ITEM,
    label: LABEL.optional(),
    notes: z.string().max(20_000, 'Notes can have at most 20,000 characters.').optional(),
    tags: TAGS.optional(),
  },
  ({ workspace: { ring } }, { item: reference, label, notes, tags }) =>
    ring.transaction(() => {
      const item = findItemPreferring(ring, reference, isKey);
      return change(ring, item, {
        label: label ?? item.label,
        notes: notes ?? item.notes,
        tags: [...new Set(tags ?? item.tags)],
      });
    }),
);

export const tagItems = operation(
  { items: ITEMS, add: TAGS.default([]), remove: TAGS.default([]) },
  ({ workspace: { ring } }, { items, add, remove }) =>
    ring.transaction(() =>
      items
        .map((reference) => findItemPreferring(ring, reference, isKey))
        .map((item) =>
          change(ring, item, {
            tags: [...new Set([...item.tags, ...add])].filter((tag) => !remove.includes(tag)),
          }),
        ),
    ),
);

/** Does `act` to each item and logs it, all in one transaction. */
function actOn(
  { workspace: { ring, gate } }: Context,
  references: string[],
  action: string,
  verb: (what: string) => string,
  act: (item: Item) => void,
) {
  return ring.transaction(() =>
    [...new Set(references.map((reference) => findItem(ring, reference)))].map((item) => {
      act(item);
      const key = isKey(item) ? { label: item.label, spkiSha256: item.spkiSha256 } : undefined;
      const noun = isKey(item) ? 'key' : DOCUMENT_FORMATS[item.format].noun;
      gate.audit.done(action, verb(`the ${noun} "${item.label}"`), { key });
      return { id: item.id, label: item.label };
    }),
  );
}

export const binItems = operation({ items: ITEMS }, (context, { items }) =>
  actOn(
    context,
    items,
    'bin',
    (what) => `Move ${what} to the bin`,
    (item) => {
      const { ring } = context.workspace;
      if (!isKey(item)) lapseAcceptance(ring, item.sha256);
      change(ring, item, { binnedAt: new Date().toISOString() });
    },
  ),
);

export const unbinItems = operation({ items: ITEMS }, (context, { items }) =>
  actOn(
    context,
    items,
    'unbin',
    (what) => `Restore ${what} from the bin`,
    (item) => change(context.workspace.ring, item, outOfBin(item)),
  ),
);

/** Deletes for good, and only from the bin. */
export const purgeItems = operation({ items: ITEMS }, (context, { items }) => {
  const { ring } = context.workspace;
  for (const reference of items) refuseGuess(ring, reference);
  const keys: Key[] = [];
  const documents: Document[] = [];
  function gather(item: Item) {
    if (!item.binnedAt)
      throw new InvalidInput(`"${item.label}" is not in the bin. Move it there first.`);
    if (isKey(item)) keys.push(item);
    else documents.push(item);
  }
  const purged = keepingObjections(ring, () => {
    const found = actOn(context, items, 'delete', (what) => `Delete ${what} for good`, gather);
    deleteDocuments(ring, documents);
    for (const key of keys) deleteKey(ring, key);
    return found;
  });
  ring.scrub();
  return purged;
});
