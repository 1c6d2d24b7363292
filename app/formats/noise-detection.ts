// Noise files have no magic number, but every known writer starts them in the same way.

export type NoiseFileKind = 'certificate' | 'chain' | 'private-key';

/** The kind of file that begins like this, even if the rest is damaged. No text does. */
export function startsLikeNoise(bytes: Uint8Array): NoiseFileKind | undefined {
  const [tag, version = 0xff, next] = bytes;
  if (tag === 0x08 && version < 0x09 && next === 0x12) return 'certificate';
  if (tag === 0x50 && version < 0x09 && next === 0x5a) return 'private-key';
  if (tag !== 0x42) return undefined;
  const afterLength = bytes.subarray(1, 4).findIndex((byte) => byte < 0x80) + 2;
  return startsLikeNoise(bytes.subarray(afterLength, afterLength + 3)) === 'certificate'
    ? 'chain'
    : undefined;
}

/** What the statement of a proof of possession starts with. */
export const POSSESSION_CONTEXT = 'Countersign Noise proof of possession, version 1\0';
