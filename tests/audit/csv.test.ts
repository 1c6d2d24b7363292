import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { csvRow } from '../../app/features/audit/format/csv.ts';

test('cells are quoted, and a formula becomes text', () => {
  assert.equal(
    csvRow(['a "b", c', undefined, '-1', ' @x', 'a-b']),
    `"a ""b"", c",,"'-1","' @x","a-b"\r\n`,
  );
});

test('no text starts a formula or a row, whichever separator a spreadsheet splits on', () => {
  const text = fc.string({ unit: fc.constantFrom(...'=+-@＝",; \t\r\n\u00a0\u200ba') });
  fc.assert(
    fc.property(fc.array(text), (cells) => {
      const row = csvRow(cells).slice(0, -2);
      assert.doesNotMatch(row, /[\r\n]/);
      for (const piece of row.split(/[,;\t]/)) assert.doesNotMatch(piece, /^[\s"]*[=+\-@＝]/);
    }),
    { seed: 6, numRuns: 500 },
  );
});
