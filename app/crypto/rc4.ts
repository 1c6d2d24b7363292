/** For opening old files only. Node's OpenSSL 3 does not load RC4. */
export function rc4(key: Uint8Array, input: Uint8Array): Uint8Array {
  const state = Uint8Array.from({ length: 256 }, (_, index) => index);
  const at = (index: number) => state[index & 0xff] ?? 0;
  function swap(i: number, j: number): void {
    [state[i & 0xff], state[j & 0xff]] = [at(j), at(i)];
  }
  for (let i = 0, j = 0; i < 256; i++) swap(i, (j += at(i) + (key[i % key.length] ?? 0)));

  let j = 0;
  return Uint8Array.from(input, (byte, index) => {
    const i = index + 1;
    swap(i, (j = (j + at(i)) & 0xff));
    return byte ^ at(at(i) + at(j));
  });
}
