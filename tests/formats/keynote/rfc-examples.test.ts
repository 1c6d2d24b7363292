// The situations and answers of the worked examples in RFC 2704, sections 4.4, 5.3 and 6.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { answer, holds } from '../../support/keynote.ts';

const grant = (from, to, conditions?) =>
  `Authorizer: "${from}"\nLicensees: ${to}${conditions ? `\nConditions: ${conditions}` : ''}`;

test('a certification authority for email accepts and refuses as in section 6.1', () => {
  const person = (name, user) =>
    `app_domain == "RFC822-EMAIL" && (name == "${name}" || name == "") && address == "${user}@keynote.research.att.com";`;
  const assertions = [
    grant('POLICY', '"RSA:abc123"'),
    `Local-Constants: Alice = "DSA:4401ff92" Bob = "RSA:d1234f"\n${grant(
      'RSA:abc123',
      'Alice || Bob',
      'app_domain == "RFC822-EMAIL" && address ~= "^.*@keynote\\\\.research\\\\.att\\\\.com$";',
    )}`,
    grant('DSA:4401ff92', '"DSA:12340987"', person('M. Blaze', 'mab')),
    grant(
      'DSA:4401ff92',
      '"DSA:abc991" || "RSA:cde773" || "BFIK:fd091a"',
      person('J. Feigenbaum', 'jf'),
    ),
  ];
  const address = 'mab@keynote.research.att.com';
  for (const [requester, attributes, expected] of [
    ['dsa:12340987', { address }, 'yes'],
    ['dsa:12340987', { address, name: 'M. Blaze' }, 'yes'],
    ['dsa:12340987', { address: 'angelos@dsl.cis.upenn.edu' }, 'no'],
    ['dsa:abc991', { address, name: 'M. Blaze' }, 'no'],
    ['dsa:12340987', { address, name: 'J. Feigenbaum' }, 'no'],
  ]) {
    const query = {
      requesters: [requester],
      attributes: { app_domain: 'RFC822-EMAIL', ...attributes },
    };
    assert.equal(answer(assertions, query), expected);
  }
});

test('spending is approved, logged and rejected as in section 6.2', () => {
  const president = '"DSA:feed1234"';
  const managers = ['"RSA:abc123"', '"DSA:bcd987"', '"DSA:cde333"', '"DSA:def975"', '"DSA:978add"'];
  const tiers = (free, logged) =>
    `app_domain == "SPEND" -> { @(dollars) < ${free} -> _MAX_TRUST; @(dollars) < ${logged} -> "ApproveAndLog"; };`;
  const assertions = [
    grant('POLICY', '"RSA:dab212"', 'app_domain == "SPEND" && @dollars < 10000;'),
    grant('RSA:dab212', `${president} && (${managers.join(' || ')})`, tiers(2500, 7500)),
    grant(
      'POLICY',
      `2-of(${[president, ...managers]})`,
      'app_domain == "SPEND" && @dollars < 1000;',
    ),
    grant('RSA:dab212', [president, ...managers].join(' || '), tiers(100, 500)),
  ];
  for (const [signers, dollars, expected] of [
    ['DSA:978add', '45', 'Approve'],
    ['RSA:abc123,DSA:cde333', '550', 'Approve'],
    ['DSA:feed1234,DSA:cde333', '5500', 'ApproveAndLog'],
    ['DSA:cde333', '150', 'ApproveAndLog'],
    ['DSA:def975', '550', 'Reject'],
    ['DSA:cde333,DSA:978add', '5500', 'Reject'],
  ]) {
    const query = {
      requesters: signers.split(','),
      attributes: { app_domain: 'SPEND', dollars, unmentioned_attribute: 'whatever' },
      values: ['Reject', 'ApproveAndLog', 'Approve'],
    };
    assert.equal(answer(assertions, query), expected);
  }
});

test('attributes are dereferenced as in section 4.4', () => {
  for (const expression of [
    'foo == "bar"',
    '$("foo") == "bar"',
    '$foo == "xyz"',
    '$(foo) == "xyz"',
    '$$foo == "qua"',
  ])
    assert.ok(holds(expression, { foo: 'bar', bar: 'xyz', xyz: 'qua' }), expression);
});

test('the highest clause that holds gives the value, as in section 5.3.4', () => {
  const conditions =
    '@user_id == 0 -> "full_access"; @user_id < 1000 -> "user_access"; @user_id < 10000 -> "guest_access"; user_name == "root" -> "full_access";';
  const values = ['no_access', 'guest_access', 'user_access', 'full_access'];
  const access = (user_id, user_name) =>
    answer([grant('POLICY', '"ana"', conditions)], { values, attributes: { user_id, user_name } });
  assert.deepEqual(
    [access('1073', 'root'), access('19283', 'nobody')],
    ['full_access', 'no_access'],
  );
});

test('a runtime error spoils only its own subclause, as in section 5.3.4', () => {
  const conditions = 'foo == "bar" -> { @a == 1/0 -> "oneval"; @a == 2 -> "anotherval"; };';
  const query = { values: ['none', 'anotherval', 'oneval'], attributes: { foo: 'bar', a: '2' } };
  assert.equal(answer([grant('POLICY', '"ana"', conditions)], query), 'anotherval');
});

test('licensees combine as in section 5.3.5', () => {
  assert.equal(
    answer([grant('POLICY', '("alice" && "bob") || "eve"')], { requesters: ['alice'] }),
    'no',
  );
  const members = [0, 1, 2, 2, 3].map((rank, index) =>
    grant(`p${index}`, '"ana"', `true -> "${rank}";`),
  );
  const threshold = grant('POLICY', '3-of("p0", "p1", "p2", "p3", "p4")');
  assert.equal(answer([threshold, ...members], { values: ['0', '1', '2', '3'] }), '2');
});
