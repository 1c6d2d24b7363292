// Searching and ordering lists of items. The window imports this file too, so both give the same answers.

interface Searchable {
  id: string;
  label: string;
  notes: string;
  tags: string[];
  addedAt: string;
  notAfter?: string | undefined;
  caption?: string | undefined;
  subject?: string | undefined;
  issuer?: string | undefined;
  typeName?: string | undefined;
  formatName?: string | undefined;
  spkiSha256?: string | undefined;
  sha256?: string | undefined;
}

/** Case and accents do not count. */
export function folded(text: string): string {
  return text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
}

/** Everything of an item that a search looks at. Fingerprints are left out, or most short words would match one. */
export function searchText({
  label,
  notes,
  tags,
  caption,
  subject,
  issuer,
  typeName,
  formatName,
}: Searchable): string {
  return folded([label, notes, ...tags, caption, subject, issuer, typeName, formatName].join('\n'));
}

/** Every word must be in the item's text, unless the query is the start of its id or fingerprint. `textAt` gives a text that is known already. */
export function matchesSearch(
  query: string,
  textAt?: (index: number) => string | undefined,
): (item: Searchable, index: number) => boolean {
  const words = folded(query).split(/\s+/).filter(Boolean);
  const hex = words.join('').replaceAll(':', '');
  const isHex = /^[0-9a-f]{4,}$/.test(hex);
  return (item, index) => {
    if (words.length === 0) return true;
    if (isHex && (item.id.startsWith(hex) || (item.spkiSha256 ?? item.sha256)?.startsWith(hex)))
      return true;
    const text = textAt?.(index) ?? searchText(item);
    return words.every((word) => text.includes(word));
  };
}

const collator = new Intl.Collator('en', { numeric: true, sensitivity: 'base' });
const byLabel = (a: Searchable, b: Searchable) => collator.compare(a.label, b.label);
const byText = (a: string, b: string) => Number(a > b) - Number(a < b);

export const SORTS = {
  label: byLabel,
  added: (a: Searchable, b: Searchable): number => byText(b.addedAt, a.addedAt) || byLabel(a, b),
  expiry: (a: Searchable, b: Searchable): number =>
    byText(a.notAfter ?? '~', b.notAfter ?? '~') || byLabel(a, b),
};
