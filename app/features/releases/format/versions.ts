/** The numbers of a version, and what follows them. A hyphen or a letter there marks a pre-release. */
function partsOf(version: string): { numbers: bigint[]; rest: string } | undefined {
  const [, numbers, rest = ''] = /^v?(\d+(?:\.\d+)*)([^+]*)/i.exec(version.trim()) ?? [];
  return numbers ? { numbers: numbers.split('.').map(BigInt), rest: rest.trim() } : undefined;
}

/** Below 0 if `one` is the lower. Undefined if either is not a version number. */
export function compareVersions(one: string, other: string): number | undefined {
  const [a, b] = [partsOf(one), partsOf(other)];
  if (!a || !b) return undefined;
  for (let place = 0; place < Math.max(a.numbers.length, b.numbers.length); place++) {
    const difference = (a.numbers[place] ?? 0n) - (b.numbers[place] ?? 0n);
    if (difference !== 0n) return difference < 0n ? -1 : 1;
  }
  const isEarly = ({ rest }: typeof a) => Number(/^[-.~]?[a-z]|^-/i.test(rest));
  return isEarly(b) - isEarly(a) || a.rest.localeCompare(b.rest, 'en', { numeric: true });
}
