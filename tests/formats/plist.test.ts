import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readCodeResources } from '../../app/formats/apple/code-resources.ts';
import { readPlist, readPlistDictionary } from '../../app/formats/apple/plist.ts';
import { survivesMutation } from '../support/properties.ts';

const xml = (body, prolog = '') => Buffer.from(`${prolog}<plist version="1.0">${body}</plist>`);

/** Both are as Python's plistlib writes them, less the XML's prolog and white space. */
const BINARY = Buffer.from(
  '62706c6973743030d20102030a51615162a604050607080913fffffffffffffffb234004000000000000096200e9003c436162633341c1deb50000000050080d0f1118212a2b30343d0000000000000101000000000000000b0000000000000000000000000000003e',
  'hex',
);
const XML = xml(
  '<dict><key>a</key><array><integer>-5</integer><real>2.5</real><true/><string>é&lt;</string>' +
    '<data>YWJj</data><date>2020-01-02T00:00:00Z</date></array><key>b</key><string></string></dict>',
);

/** Objects of which the first is the root, with references of one byte. */
function binary(...objects) {
  const parts = objects.map((hex) => Buffer.from(hex, 'hex'));
  const offsets = parts.map((_, index) => 8 + Buffer.concat(parts.slice(0, index)).length);
  const trailer = Buffer.alloc(32).fill(1, 6, 8);
  trailer[15] = parts.length;
  trailer[31] = 8 + Buffer.concat(parts).length;
  return Buffer.concat([Buffer.from('bplist00'), ...parts, Buffer.from(offsets), trailer]);
}

test('XML and binary lists give the same plain values', () => {
  const a = [-5, 2.5, true, 'é<', Buffer.from('abc'), new Date('2020-01-02')];
  for (const bytes of [XML, BINARY])
    assert.deepEqual({ ...readPlistDictionary(bytes) }, { a, b: '' });
  const odd = readPlistDictionary(xml('<dict><key>__proto__</key><true/></dict>'));
  assert.deepEqual([Object.keys(odd), odd.constructor], [['__proto__'], undefined]);
});

test('what two readers could read differently is refused', () => {
  for (const bytes of [
    xml('<dict><key>a</key><true/><key>&#97;</key><false/></dict>'),
    xml('<dict><!---><!--><key>a</key><true/><!-- --></dict>'),
    xml('<string>&a;</string>', '<!DOCTYPE plist [<!ENTITY a "b">]>'),
    xml('<string>é</string>', '<?xml version="1.0" encoding="ISO-8859-1"?>'),
    xml('<string>a&#0;b</string>'),
    xml('<integer>010</integer>'),
    xml('<date>2020-02-30T00:00:00Z</date>'),
    xml('<true/><false/>'),
    binary('d201010202', '5161', '09'),
  ])
    assert.throws(() => readPlist(bytes), { code: 'damaged' }, bytes.toString());
});

test('a list that is too deep, or holds itself, is refused', () => {
  for (const bytes of [xml('<array>'.repeat(10_000)), binary('a100')])
    assert.throws(() => readPlist(bytes), { code: 'limit-exceeded' });
});

test('a short binary list cannot unfold into a long one', () => {
  const doubling = Array.from({ length: 16 }, (_, at) =>
    Buffer.of(0xa2, at + 1, at + 1).toString('hex'),
  );
  assert.throws(() => readPlist(binary(...doubling, 'd0')), { code: 'limit-exceeded' });
  assert.deepEqual(readPlist(binary('a3010101', '5161')), ['a', 'a', 'a']);
});

test('mutated lists and seals give a value or a clear error', async () => {
  await survivesMutation(XML, readPlist);
  await survivesMutation(BINARY, readPlist);
  const seal = xml(
    '<dict><key>files2</key><dict><key>a</key><dict><key>symlink</key><string>b</string></dict></dict>' +
      '<key>rules2</key><dict><key>^a</key><dict><key>weight</key><real>2</real></dict></dict></dict>',
  );
  assert.equal(readCodeResources(seal).files2.get('a').symlink, 'b');
  await survivesMutation(seal, readCodeResources);
});
