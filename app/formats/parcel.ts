// A value on its way to the window, which imports this file too. Electron copies a text into a page
// many times faster than it copies objects, so a value travels as JSON.
import { visibleLines } from './display.ts';

export interface Parcel {
  json: string;
  /** What JSON has no form for, such as bytes. */
  extras: unknown[];
}

/** Names the place of an extra. No packed value has this key of its own, since it would be spelled out. */
const EXTRA = '\0';

/** Spells out hidden characters in every string but that of an `{ exact }`, so that no view can forget to. */
export function pack(whole: unknown): Parcel {
  const extras: unknown[] = [];
  const extra = (value: unknown) => ({ [EXTRA]: extras.push(value) - 1 });

  function shown(value: unknown): unknown {
    if (typeof value === 'string') return visibleLines(value);
    if (value === null || typeof value === 'boolean' || Number.isFinite(value)) return value;
    if (typeof value !== 'object') return extra(value);
    // Cloning a Buffer would send the whole pool that it is a slice of.
    if (value instanceof Uint8Array) return extra(Uint8Array.from(value));
    if (Array.isArray(value)) return value.map(shown);

    const keys = Object.keys(value);
    if (keys.length === 1 && keys[0] === 'exact') return value;
    const copy: Record<string, unknown> = {};
    for (const key of keys) {
      const member = (value as Record<string, unknown>)[key];
      if (member === undefined) continue;
      // Assigning to this one name would set the prototype.
      if (key === '__proto__')
        Object.defineProperty(copy, key, { value: shown(member), enumerable: true });
      else copy[visibleLines(key)] = shown(member);
    }
    return copy;
  }

  return { json: JSON.stringify(shown(whole)), extras };
}

export function unpack({ json, extras }: Parcel): unknown {
  if (extras.length === 0) return JSON.parse(json);
  return JSON.parse(json, (_, value) =>
    value?.[EXTRA] === undefined ? value : extras[value[EXTRA]],
  );
}
