// Keys and documents are the items of a ring: the things that people label, tag and bin.
import * as z from 'zod';

export const MAX_LABEL_LENGTH = 1000;

export const ITEM_FIELDS = {
  label: z.string(),
  notes: z.string(),
  tags: z.array(z.string()),
  addedAt: z.string(),
  binnedAt: z.string().optional(),
};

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
