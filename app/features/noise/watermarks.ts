// The places in a signature where its signer could hide a mark that follows the subject around.
import { counted } from '../../formats/display.ts';
import type { Signature } from './format/messages.ts';

const WHOLE_DAY = /^\d{4}-\d\d-\d\dT(?:00:00:00|23:59:59)Z$/;

export interface Watermark {
  kind: 'nonce' | 'meta' | 'timestamp' | 'private-use';
  message: string;
}

export function watermarksIn(block: Signature): Watermark[] {
  const { nonce, validFrom, validTo, meta = [] } = block.terms ?? {};
  const found: Watermark[] = [];
  if (nonce?.length) {
    const message = `It has a nonce of ${counted(nonce.length, 'byte')}. That is usual, but nobody can tell a random one from a mark.`;
    found.push({ kind: 'nonce', message });
  }
  for (const { name = '', value = '' } of meta)
    found.push({ kind: 'meta', message: `The signer added "${name}", with the value "${value}".` });
  for (const [edge, timestamp] of Object.entries({ start: validFrom, end: validTo })) {
    if (timestamp === undefined || WHOLE_DAY.test(timestamp)) continue;
    const message = `Its ${edge}, "${timestamp}", is not the edge of a day in UTC. The odd digits could be a mark.`;
    found.push({ kind: 'timestamp', message });
  }
  const hidden = [block, block.signingKey, block.terms, ...meta].flatMap(
    (part) => part?.unknown ?? [],
  );
  if (hidden.length > 0) {
    const message = `It has ${counted(hidden.length, 'private-use field')}, which could hold anything.`;
    found.push({ kind: 'private-use', message });
  }
  return found;
}
