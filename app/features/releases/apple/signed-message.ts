// The time is all that a build may choose in the attributes that it has signed.
import { asBuffer, equalBytes } from '../../../crypto/bytes.ts';
import type { Hash } from '../../../crypto/digest.ts';
import { attempt, Refused } from '../../../errors.ts';
import { CodeDirectory } from '../../../formats/apple/code-directory.ts';
import { Asn1 } from '../../../formats/asn1.ts';
import { CMS } from '../../../formats/cms.ts';
import { type Fact, roughDuration } from '../../../formats/display.ts';
import { MAX_CLOCK_DIFFERENCE_MS } from '../format/plan.ts';

const MAX_MESSAGE_BYTES = 4096;

export interface Directory {
  hash: Hash;
  bytes: Uint8Array;
}

export const readDirectory = (bytes: Uint8Array): Directory => ({
  hash: CodeDirectory.read(asBuffer(bytes)).fields().hash,
  bytes,
});

function farFrom(now: Date, time: number): string | undefined {
  const difference = time - now.getTime();
  if (Math.abs(difference) <= MAX_CLOCK_DIFFERENCE_MS) return undefined;
  return `${roughDuration(difference)} in the ${difference > 0 ? 'future' : 'past'}`;
}

export function pinnedTimeWarnings(pinned: number | undefined, now: Date): string[] {
  const distance = pinned === undefined ? undefined : farFrom(now, pinned);
  return distance ? [`The signing time is ${distance}.`] : [];
}

function timeIn(message: Uint8Array): Date | undefined {
  if (message.length > MAX_MESSAGE_BYTES) return undefined;
  const { children } = Asn1.parse(message, 'set of signed attributes');
  return children
    .find((it) => it.at(0).oid() === CMS.signingTime)
    ?.at(1)
    .at(0)
    .time();
}

/** Refuses `message` unless it is byte for byte what `encode` gives, at the pinned time or one near `now`. */
export function admitAttributes(
  message: Uint8Array,
  encode: (time: Date) => Uint8Array,
  { what, pinned, now }: { what: string; pinned: number | undefined; now: Date },
): Fact {
  const time = pinned === undefined ? attempt(() => timeIn(message)) : new Date(pinned);
  if (!time || !equalBytes(message, encode(time)))
    throw new Refused(`What was sent to be signed for ${what} is not what was approved.`);
  const distance = pinned === undefined && farFrom(now, time.getTime());
  if (distance)
    throw new Refused(
      `The signing time of ${what} is ${distance}. Check the clocks of the build and the signer.`,
    );
  return { label: 'Signing time', value: time.toISOString(), style: 'time', claimed: true };
}
