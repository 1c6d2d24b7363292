import type { ItemRow } from '../../app/workspace/rows.ts';
import { validityOf } from '../lib/time.ts';

type Filter = (item: ItemRow) => boolean;

const FORMAT_NAMES = {
  x509: 'X.509',
  noise: 'Noise',
  ndn: 'NDN',
  keynote: 'KeyNote',
  'ssh-certificate': 'SSH certificates',
  csr: 'Requests',
  crl: 'Revocation lists',
  'public-key': 'Public keys',
};

const FILTERS: Record<string, Filter> = {
  ...Object.fromEntries(
    Object.entries(FORMAT_NAMES).map(([format, name]): [string, Filter] => [
      name,
      (item) =>
        item.kind === 'key' ? item.formats.some((own) => own === format) : item.format === format,
    ]),
  ),
  'With my key': (item) => item.kind === 'document' && item.hasKey,
  Authorities: (item) => item.kind === 'document' && item.authority,
  'Expiring, expired or revoked': (item) => (validityOf(item)?.tone ?? 'good') !== 'good',
  'In no backup': (item) => item.kind === 'key' && !item.backedUp && item.token === undefined,
  'On a token': (item) => item.kind === 'key' && item.token !== undefined,
  Compromised: (item) => item.kind === 'key' && item.compromised,
};

/** The filters that would find something among `items`, by name. */
export function filtersFor(items: ItemRow[]): Map<string, Filter> {
  const tags = [...new Set(items.flatMap((item) => item.tags))].sort();
  return new Map([
    ['All', () => true],
    ...Object.entries(FILTERS).filter(([, filter]) => items.some(filter)),
    ...tags.map((tag): [string, Filter] => [`#${tag}`, (item) => item.tags.includes(tag)]),
  ]);
}
