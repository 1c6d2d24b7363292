// Object identifiers, by asn1js. The same few come up again and again, so each is worked out once.
import { fromBER, ObjectIdentifier } from 'asn1js';
import { toHex } from '../crypto/bytes.ts';

/** Hostile input must not be able to fill memory with made-up ones. */
const MAX_REMEMBERED = 1000;

function remembering<Value>(): (key: string, compute: () => Value) => Value {
  const known = new Map<string, Value>();
  return (key, compute) => {
    const value = known.get(key) ?? compute();
    if (known.size < MAX_REMEMBERED) known.set(key, value);
    return value;
  };
}

const decoded = remembering<string | undefined>();
const encoded = remembering<ArrayBuffer>();

/** The dotted form of a whole encoded value, or undefined if it is no object identifier. */
export function decodeOid(bytes: Uint8Array): string | undefined {
  return decoded(toHex(bytes), () => {
    const { offset, result } = fromBER(bytes);
    return offset !== -1 && result instanceof ObjectIdentifier ? result.getValue() : undefined;
  });
}

export function encodeOid(dotted: string): Uint8Array {
  return new Uint8Array(
    encoded(dotted, () => new ObjectIdentifier({ value: dotted }).toBER()).slice(0),
  );
}
