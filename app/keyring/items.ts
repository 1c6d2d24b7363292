// Keys and documents are the items of a ring: the things that people label, tag and bin.
import * as z from 'zod';

const MAX_LABEL_LENGTH = 1000;

export const ITEM_FIELDS = {
  label: z.string(),
  notes: z.string(),
  tags: z.array(z.string()),
  addedAt: z.string(),
  binnedAt: z.string().optional(),
  /** How often it has been taken out of the bin, by which a restore tells the later state. */
  unbinned: z.int().optional(),
};

interface BinState {
  binnedAt?: string | undefined;
  unbinned?: number | undefined;
}

export function outOfBin({ binnedAt, unbinned }: BinState = {}): BinState {
  return { binnedAt: undefined, unbinned: binnedAt ? (unbinned ?? 0) + 1 : unbinned };
}

/** The bin wins, unless the item has been taken out of it since. */
export function laterBinState(ours: BinState, theirs: BinState): BinState {
  const rank = ({ binnedAt, unbinned = 0 }: BinState) => 2 * unbinned + (binnedAt ? 1 : 0);
  const { binnedAt, unbinned } = rank(theirs) > rank(ours) ? theirs : ours;
  return { binnedAt, unbinned };
}

export function newItemFields(label: string): {
  label: string;
  notes: string;
  tags: string[];
  addedAt: string;
} {
  return {
    label: label.slice(0, MAX_LABEL_LENGTH),
    notes: '',
    tags: [],
    addedAt: new Date().toISOString(),
  };
}
