import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parseDate, toRfc3339 } from '../../app/formats/dates.ts';
import { SEEDED, survivesMutation } from '../support/properties.ts';

const read = (text, options = {}) =>
  toRfc3339(
    parseDate(text, { field: 'until', from: new Date('2028-01-31T10:00:00Z'), ...options }),
  );

test('a day is read however it is ordinarily written', () => {
  const spellings = [
    '2030-03-14',
    ' 2030/3/14 ',
    '20300314',
    '14.03.2030',
    '3/14/2030',
    '14 March 2030',
    'Mar 14, 2030',
    '14th of March 2030',
    'Thursday, 14 Mar 2030',
    '14-Mar-2030',
    '２０３０年３月１４日',
    '2030–03–14',
  ];
  assert.deepEqual(
    spellings.map((text) => read(text)),
    spellings.map(() => '2030-03-14T00:00:00Z'),
  );
  assert.equal(read('2030-03-14', { edge: 'end' }), '2030-03-14T23:59:59Z');
});

test('a time of day is UTC unless it names a zone', () => {
  for (const text of [
    '2030-03-14T15:30:00Z',
    '2030-03-14 15:30',
    'Mar 14 15:30:00 2030 GMT',
    '2030-03-14T17:30:00.25+02:00',
    '14 March 2030 at 3:30 pm UTC',
    '2030-03-14 10:30 -0500',
  ]) {
    assert.equal(read(text), '2030-03-14T15:30:00Z', text);
  }
});

test('a length of time counts from the start, and a month never spills into the next', () => {
  assert.deepEqual(
    ['30d', '2 weeks', '1mo', '2y', 'in 90 minutes'].map((text) => read(text).slice(0, 16)),
    [
      '2028-03-01T10:00',
      '2028-02-14T10:00',
      '2028-02-29T10:00',
      '2030-01-31T10:00',
      '2028-01-31T11:30',
    ],
  );
});

test('what is ambiguous or impossible gets a message that says so', () => {
  for (const [text, message] of [
    ['01/02/2030', /2030-02-01 or 2030-01-02/],
    ['14/03/30', /four digits/],
    ['6m', /6min or 6mo/],
    ['2030-02-30', /no such date/],
    ['2030-01-366', /no such date/],
    ['2030-03-14 25:00', /no such date/],
    ['99999y', /outside the years/],
    ['soon', /not a date/],
  ]) {
    assert.throws(() => read(text), { message, field: 'until' }, text);
  }
});

test('every RFC 3339 time reads back as itself', () => {
  const dates = fc
    .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
    .map(toRfc3339);
  fc.assert(
    fc.property(dates, (text) => read(text) === text),
    SEEDED,
  );
});

test('a mutated date gives a date or our own error', () =>
  survivesMutation('14 March 2030 at 3:30:15 pm +01:00', (bytes) => read(bytes.toString())));
