// Seeded property tests for parsers.
import fc from 'fast-check';
import { CountersignError } from '../../app/errors.ts';

export const SEEDED = { seed: 20_261_220, numRuns: 150 };

const edit = fc.record({
  kind: fc.constantFrom('flip', 'set', 'cut', 'insert', 'repeat', 'truncate'),
  at: fc.nat(),
  byte: fc.nat(255),
});

function apply(bytes, { kind, at, byte }) {
  const index = at % (bytes.length + 1);
  const [before, after] = [bytes.subarray(0, index), bytes.subarray(index)];
  const middle = {
    flip: [Buffer.of((after[0] ?? 0) ^ (1 << (byte % 8))), after.subarray(1)],
    set: [Buffer.of(byte), after.subarray(1)],
    cut: [after.subarray(1 + (byte % 16))],
    insert: [Buffer.of(byte), after],
    repeat: [after.subarray(0, byte), after],
    truncate: [],
  }[kind];
  return Buffer.concat([before, ...middle]);
}

/** `sample` with one to three small edits. */
export const mutationsOf = (sample) =>
  fc
    .array(edit, { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce(apply, Buffer.from(sample)));

/** However `sample` is mutated, `parse` gives a result or one of our own errors. */
export function survivesMutation(sample, parse, options = {}) {
  return fc.assert(
    fc.asyncProperty(mutationsOf(sample), async (bytes) => {
      try {
        await parse(bytes);
      } catch (error) {
        if (!(error instanceof CountersignError)) throw error;
      }
    }),
    { ...SEEDED, ...options },
  );
}
