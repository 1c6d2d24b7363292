import * as z from 'zod';
import type { RecordKind, Stored } from './collection.ts';

const PAIRING = z.object({
  name: z.string(),
  /** The fingerprint of the one key that it may ask for. */
  key: z.string(),
  relay: z.string(),
  createdAt: z.string(),
});

export type Pairing = Stored<z.output<typeof PAIRING>>;

/** A named build machine. The body of each record is the secret that it shares with this ring. */
export const PAIRINGS: RecordKind<z.output<typeof PAIRING>> = {
  kind: 'pairing',
  schema: PAIRING,
  nameOf: ({ name }) => name,
};

const RETIRED = z.object({ name: z.string(), createdAt: z.string() });

/** A pairing that was removed, perhaps because its secret leaked. No backup brings it back. */
export const RETIRED_PAIRINGS: RecordKind<z.output<typeof RETIRED>> = {
  kind: 'retired-pairing',
  schema: RETIRED,
  nameOf: ({ name, createdAt }) => `${createdAt} ${name}`,
};
