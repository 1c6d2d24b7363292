import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import * as der from '../../../app/formats/der.ts';
import { fieldText } from '../../../app/formats/keynote/assertions.ts';
import { readCredential, readCredentials } from '../../../app/formats/keynote/credentials.ts';
import { answerQuery } from '../../../app/formats/keynote/query.ts';
import { sourceOfText } from '../../../app/formats/keynote/source.ts';
import { quote } from '../../../app/formats/keynote/writing.ts';
import { answer, holds, parse } from '../../support/keynote.ts';
import { fixture } from '../../support/project.ts';
import { SEEDED, survivesMutation } from '../../support/properties.ts';

const ROOT = 'Authorizer: "POLICY"\n';

for (const [text, line, column, message] of [
  [`${ROOT}Conditions: a = "b";`, 2, 15, /To compare, write "=="/],
  [`${ROOT}Conditions: a == "b"`, 2, 21, /Expected ";", but the field ends/],
  [`\n${ROOT}\n\n${ROOT}Conditions: "é" == "é" &&\n  "é" < 3;`, 7, 9, /Expected a string/],
  [`${ROOT}Licensees: “ana”`, 2, 12, /straight double quotes/],
  [`${ROOT}Licensees: "ana\nComment: "`, 2, 12, /no closing quote/],
  [`${ROOT}Licensees: "rsa-hex:3000"`, 2, 12, /not a valid principal/],
  [`${ROOT} \n${ROOT}`, 3, 1, /line with nothing on it/],
  [`${ROOT}Conditions: 1 < 2 < 3;`, 2, 19, /cannot be chained/],
  [`${ROOT}Conditions: ${'('.repeat(50_000)}`, 2, 114, /limit is 100 levels/],
]) {
  test(`a mistake is found at line ${line}, column ${column}: ${message.source}`, () => {
    const [problem] = parse(text).problems;
    assert.deepEqual([problem.line, problem.column], [line, column]);
    assert.match(problem.message, message);
  });
}

test('a number that overflows makes its test false, with or without a negation', () => {
  for (const wrong of ['2147483647 + 1', '@"4294967297"', '2 ^ 31', '-2147483648 / -1'])
    assert.deepEqual([holds(`${wrong} < 5`), holds(`!(${wrong} < 5)`)], [false, false], wrong);
  assert.ok(holds('-2147483648 < 0 && @"-2.5" == -3 && 0 ^ 0 == 1 && @"1e3" == 0 && &".5" > 0.4'));
});

test('strings are bytes of UTF-8', () => {
  assert.ok(holds('name == "\\303\\251" && name ~= "^..$" && "\uff5e" < "😀"', { name: 'é' }));
});

test('names that JavaScript objects have are unset attributes, and "true" can be one', () => {
  assert.ok(holds('constructor == "" && $"__proto__" == "" && true == "x"', { true: 'x' }));
});

test('long lists and long chains of delegation need no deep stack', () => {
  assert.ok(holds(`${'1 + '.repeat(20_000)}1 == 20001`));
  const links = Array.from(
    { length: 4000 },
    (_, at) => `Authorizer: "p${at}"\nLicensees: "p${at + 1}"`,
  );
  assert.equal(answer([`${ROOT}Licensees: "p0"`, ...links], { requesters: ['p4000'] }), 'yes');
});

test('the work for a whole text or query is limited, however it is spread over assertions', () => {
  const key = `Local-Constants: k = "binary-hex:${'ab'.repeat(2000)}"\n`;
  for (const costly of [
    `Conditions: ${'a < b;'.repeat(4000)}`,
    `${key}Licensees: ${'k || '.repeat(200)}k`,
    `${key}Licensees: ${'k . unset || '.repeat(50)}k`,
    `${key}Conditions: ${'k . k == a;'.repeat(100)}`,
  ])
    assert.throws(() => answer(Array(30).fill(ROOT + costly)), /limit is 10,000,000 steps/);
});

test('a file has a limited number of signatures to check, none with a huge exponent', () => {
  const numbers = [384, 383].map((length) => der.integer(Buffer.alloc(length, 0xff)));
  const key = Buffer.from(der.sequence(...numbers)).toString('hex');
  const text = `Authorizer: "rsa-hex:${key}"\nSignature: "sig-rsa-sha1-hex:00"\n\n`;
  assert.throws(() => readCredentials(sourceOfText(text.repeat(101))), /more than 100 signed/);
  assert.throws(() => readCredentials(sourceOfText(text)), /exponent is over|key is damaged/);
});

test('a file has fewer DSA signatures to check, however it names their keys', () => {
  const key = Buffer.from(der.sequence(...[2, 23, 11, 4].map((it) => der.integer(it)))).toString(
    'hex',
  );
  for (const authorizer of [`"dsa-hex:${key}"`, 'some_attribute']) {
    const text = `Authorizer: ${authorizer}\nSignature: "sig-dsa-sha1-hex:00"\n\n`;
    assert.throws(() => readCredentials(sourceOfText(text.repeat(20))), /line 1 is not valid/);
    assert.throws(() => readCredentials(sourceOfText(text.repeat(21))), /more than 20 .* DSA/);
  }
});

test('conditions shown on one line cannot hide code behind a comment', () => {
  const [assertion] = parse(`${ROOT}Conditions: a == "#\\\n  1"# never\n || true;`).assertions;
  assert.equal(fieldText(assertion, 'Conditions'), 'a == "#1" || true;');
});

test('POLICY cannot be a requester', () => {
  assert.throws(() => answer([ROOT], { requesters: ['POLICY'] }), /cannot be a requester/);
});

test('any text reads back from its quoted form', () => {
  const texts = fc.string({ unit: 'binary' }).filter((text) => !text.includes('\0'));
  fc.assert(
    fc.property(texts, (text) => holds(`text == ${quote(text)}`, { text })),
    SEEDED,
  );
});

test('a mutated assertion is read or refused, and never crashes a query', async () => {
  const sample = `Local-Constants: a = "x\\101"\n${ROOT}Licensees: 2-of(a, "b", c) || ("d" && $e)\nConditions: a ~= "^(x|[[:upper:]]){1,3}$" -> { @_0 % 2 ^ 3 > -1 && &a / 1.5 < 2.0 -> "y" . "es"; };\n`;
  await survivesMutation(
    Buffer.from(sample),
    (bytes) =>
      answerQuery(parse(bytes.toString()).assertions, {
        values: ['no', 'yes'],
        requesters: [],
        attributes: {},
      }),
    { numRuns: 1000 },
  );
  for (const name of ['x509-sha1-base64', 'dsa-sha1-hex'])
    await survivesMutation(fixture(`keynote/credentials/${name}.kn`), readCredential);
});

const VALUES = ['none', 'low', 'middle', 'high'];
const principal = fc.constantFrom('"ana"', '"bo"', '"p"', '"q"', '"r"');
const { licensees } = fc.letrec((tie) => ({
  licensees: fc.oneof(
    { maxDepth: 2 },
    principal,
    fc
      .tuple(tie('licensees'), fc.constantFrom('&&', '||'), tie('licensees'))
      .map((parts) => `(${parts.join(' ')})`),
    fc.array(principal, { minLength: 2, maxLength: 4 }).map((members) => `2-of(${members})`),
  ),
}));
const clause = fc
  .tuple(
    fc.constantFrom('true', 'true', 'false', '1 / 0 == 0', 'op ~= "(a)"', '_1 == "a"'),
    fc.constantFrom(...VALUES),
  )
  .map(([condition, value]) => `${condition} -> "${value}";`);
const assertionBy = (authorizer) =>
  fc
    .tuple(authorizer, licensees, fc.array(clause, { minLength: 1, maxLength: 4 }))
    .map(
      ([from, to, clauses]) =>
        `Authorizer: ${from}\nLicensees: ${to}\nConditions: ${clauses.join(' ')}`,
    );
const assertions = fc
  .tuple(
    assertionBy(fc.constant('"POLICY"')),
    fc.array(assertionBy(principal), { minLength: 2, maxLength: 10 }),
  )
  .map((parts) => parts.flat());
const rank = (texts) => VALUES.indexOf(answer(texts, { values: VALUES, attributes: { op: 'a' } }));

test('adding a credential never lowers the result', () => {
  let rises = 0;
  const property = fc.property(assertions, assertionBy(principal), (texts, added) => {
    const change = rank([...texts, added]) - rank(texts);
    if (change > 0) rises++;
    return change >= 0;
  });
  fc.assert(property, { ...SEEDED, numRuns: 600 });
  assert.ok(rises > 5, 'some of the added credentials matter');
});

test('the order of assertions never matters', () => {
  const pairs = assertions.chain((texts) =>
    fc.tuple(fc.constant(texts), fc.shuffledSubarray(texts, { minLength: texts.length })),
  );
  fc.assert(
    fc.property(pairs, ([texts, shuffled]) => rank(texts) === rank(shuffled)),
    { ...SEEDED, numRuns: 600 },
  );
});
