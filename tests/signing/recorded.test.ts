// Join strings and requests that the real rcodesign made.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { explainRemoteRequest } from '../../app/features/signing/explain.ts';
import { decodeJoinString } from '../../app/features/signing/format/join-string.ts';
import { findJoinString } from '../../app/features/signing/format/join-text.ts';
import { decodePeerMessage } from '../../app/features/signing/format/peer-messages.ts';
import { openJoinString, previewSession } from '../../app/features/signing/operations/index.ts';
import { Asn1 } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { readPem } from '../../app/formats/pem.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { toolBytes } from '../support/programs.ts';
import { fixture, fixtureJson, fixturePath } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';
import { newRing } from '../support/rings.ts';

const { requests, recordedAt, relay } = fixtureJson('rcodesign/manifest.json');
const logOf = (name) => fixture(`rcodesign/${name}.log`).toString();
const lineOf = (log) => /remote-sign (gm\S+)/.exec(log)[1];

for (const name of ['sharedsecret0', 'publickey0', 'verbose']) {
  test(`the join string of ${name}.log is found however it was pasted`, () => {
    const log = logOf(name);
    const line = lineOf(log);
    const expected = decodeJoinString(Buffer.from(line, 'base64url')).join;
    const pem = /-----BEGIN[^]*END SESSION JOIN STRING-----/.exec(log)[0];
    const wrapped = (width) => line.replace(new RegExp(`.{${width}}`, 'g'), '$&\n');
    const stamped = (text, stamp) => text.replace(/^/gm, stamp);

    const pastes = {
      'the whole log': log,
      'the line alone': line,
      'padded and quoted': `"${line.padEnd(Math.ceil(line.length / 4) * 4, '=')}"`,
      'the PEM alone': pem,
      'PEM with its lines joined': name === 'verbose' ? pem : pem.replaceAll('\n', ' '),
      "GitHub's timestamps and CRLF": stamped(pem, '2026-12-20T01:45:24.1234567Z ').replaceAll(
        '\n',
        '\r\n',
      ),
      "a job's name on each line": stamped(pem, 'sign-macos\tSign the app\t[12:00:01] '),
      colours: stamped(pem, '\x1b[0m\x1b[31m').replace(/$/gm, '\x1b[0m'),
      'wrapped at 80 columns': `  rcodesign remote-sign ${wrapped(80)}\n\nOr if this output is too long`,
      'wrapped at 13 columns': wrapped(13),
      'wrapped for a shell': wrapped(60).replaceAll('\n', ' \\\n'),
      'wrapped and stamped': stamped(wrapped(70), '12:00:01 '),
      'inside JSON': JSON.stringify({ log: pem }),
    };
    for (const [how, pasted] of Object.entries(pastes))
      assert.deepEqual(findJoinString(pasted), expected, how);
  });
}

test('a paste with no join string, half of one or two of them says which', () => {
  const log = logOf('sharedsecret0');
  assert.throws(() => findJoinString('Build succeeded'), { code: 'not-recognised' });
  assert.throws(
    () =>
      findJoinString(
        `${lineOf(log).slice(0, -12)}\nOr if this output is too long, paste the following`,
      ),
    { message: /cut short/ },
  );
  assert.throws(() => findJoinString(`${lineOf(log).slice(0, -6)}\ndone`), {
    message: /cut short/,
  });
  assert.throws(() => findJoinString(`${lineOf(log)}\n${logOf('verbose')}`), {
    message: /2 different join strings/,
  });
  assert.throws(() => findJoinString('x'.repeat(2 ** 21)), { code: 'limit-exceeded' });
  assert.throws(
    () =>
      findJoinString(Buffer.from('826c6f74686572736368656d653080', 'hex').toString('base64url')),
    { message: /"otherscheme0"/ },
  );
});

test('a publickey0 join string opens with its key, and its relay must be confirmed', async (t) => {
  const context = await newRing(t);
  for (const name of ['identity.crt', 'identity.key'])
    await importFile(context, { file: fixturePath('rcodesign', name) });
  const preview = await previewSession(
    context,
    await openJoinString(context, { join: logOf('publickey0') }),
  );
  assert.deepEqual(
    [`${preview.relay}/`, preview.relayNeedsConfirming, preview.requester.kind],
    [relay, true, 'anonymous'],
  );
});

const certificate = readCertificate(
  readPem(fixture('rcodesign/identity.crt').toString(), 'CERTIFICATE')[0].bytes,
);
const messagesOf = (name) => requests[name].messages.map((text) => Buffer.from(text, 'base64'));
const explain = (message, changes = {}) =>
  explainRemoteRequest(message, {
    requester: { kind: 'pairing', name: 'ci' },
    certificate,
    now: new Date(recordedAt),
    ...changes,
  });

for (const name of ['macho', 'oldMacho']) {
  test(`the ${name} request shows the code hash that rcodesign reports`, () => {
    const { kind, assurance, warnings, facts, attributes } = explain(messagesOf(name)[0]);
    assert.deepEqual([kind, assurance, warnings], ['apple-code', 'understood', []]);
    assert.deepEqual(
      [facts[0].label, facts[0].value],
      ['Code hash', requests[name].reported.slice(0, 40)],
    );
    // Only the first code directory is tied to the digest that is signed.
    assert.deepEqual(
      [facts[0].claimed, attributes.code_hash],
      name === 'macho' ? [undefined, facts[0].value] : [true, undefined],
    );
    assert.deepEqual(facts.at(-1), {
      label: 'Apple profile',
      value: 'Developer ID Application',
      note: 'team AB12CD34EF',
    });
  });
}

test("an installer's four requests are known as such, and are never called understood", () => {
  const explanations = messagesOf('installer').map((message, index, all) =>
    explain(message, { previous: all[index - 1] }),
  );
  assert.deepEqual(
    explanations.map(({ kind, assurance }) => `${kind} ${assurance}`),
    Array(4).fill('installer opaque'),
  );
  assert.deepEqual(
    explanations.slice(2).map(({ facts }) => facts[0].value),
    Array(2).fill(requests.installer.reported),
  );
  assert.match(explanations[0].warnings[0], /for code, not installers/);
});

test('an odd signing time, an expired identity and an unknown requester each get a warning', () => {
  const { warnings } = explain(messagesOf('macho')[0], {
    now: new Date('2040-01-01'),
    requester: { kind: 'anonymous' },
  });
  assert.equal(warnings.length, 3);
  assert.match(
    warnings.join('\n'),
    /signing time is \d+ years in the past[^]*requester is unknown[^]*expired on/,
  );
});

test('attributes that say more than is shown are not understood', () => {
  const [message] = messagesOf('macho');
  const members = Asn1.parse(message, 'sample').children.map(({ encoded }) => encoded);
  const otherDigest = Buffer.from(message);
  otherDigest[message.indexOf(Buffer.from(requests.macho.reported, 'hex'))] ^= 1;
  const otherPlist = Buffer.from(message);
  otherPlist[message.indexOf('<data>') + 12] ^= 1;

  for (const [bytes, warning] of [
    [
      der.set(...members, der.sequence(der.oid('1.2.3.4'), der.set(der.NULL))),
      /does not know: 1\.2\.3\.4/,
    ],
    [der.set(...members, members[0]), /does not understand these bytes/],
    [Buffer.concat([message, Buffer.of(0)]), /does not understand these bytes/],
    [otherDigest, /not the code that it names/],
    [otherPlist, /do not agree/],
  ]) {
    const { assurance, warnings } = explain(bytes);
    assert.equal(assurance, 'unknown');
    assert.match(warnings[0], warning);
  }
});

test('a certificate, a request or a revocation list in disguise is called what it is', () => {
  const csr = toolBytes('openssl', [
    'req',
    '-new',
    '-subj',
    '/CN=x',
    '-key',
    fixturePath('rcodesign/identity.key'),
    '-outform',
    'DER',
  ]);
  const [, , algorithm, issuer] = certificate.toBeSigned.children.map(({ encoded }) => encoded);
  const disguises = {
    certificate: certificate.toBeSigned.encoded,
    keynote: Buffer.from('KeyNote-Version: 2\nauthorizer: "rsa-hex:00"\nsig-x509-sha256-hex:'),
    checkpoint: Buffer.from('Countersign audit checkpoint\n'),
    'too-deep': Array(40)
      .fill()
      .reduce((inner) => der.sequence(inner), der.NULL),
    csr: Asn1.parse(csr, 'sample').at(0).encoded,
    crl: der.sequence(der.integer(1), algorithm, issuer, der.time(new Date())),
  };
  for (const [kind, bytes] of Object.entries(disguises))
    assert.deepEqual([explain(bytes).kind, explain(bytes).assurance], [kind, 'disguised']);
});

test('mutated join strings, requests and peer messages give a result or our own error', async () => {
  for (const name of ['sharedsecret0', 'publickey0']) {
    await survivesMutation(logOf(name), (bytes) => findJoinString(bytes.toString()), {
      numRuns: 50,
    });
    await survivesMutation(Buffer.from(lineOf(logOf(name)), 'base64url'), decodeJoinString);
  }
  await survivesMutation(messagesOf('oldMacho')[0], explain, { numRuns: 500 });
  await survivesMutation(
    JSON.stringify({ type: 'sign-request', payload: { message: requests.installer.messages[1] } }),
    decodePeerMessage,
  );
});
