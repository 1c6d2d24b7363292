import type { Page } from '../../main/contract.ts';

export type { Page };

/** The page on show, and the ids of the items selected on it. */
export const place = $state<{ page: Page; selection: string[] }>({ page: 'keys', selection: [] });

export function goTo(page: Page, selection: string[] = []): void {
  Object.assign(place, { page, selection });
}

export function showItem({
  kind,
  id,
  binnedAt,
}: {
  kind: 'key' | 'document';
  id: string;
  binnedAt?: string | undefined;
}): void {
  goTo(binnedAt ? 'bin' : kind === 'key' ? 'keys' : 'certificates', [id]);
}
