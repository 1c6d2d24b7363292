import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Name } from '@ndn/packet';
import fc from 'fast-check';
import { draftData } from '../../app/features/ndn/format/packets.ts';
import { disguiseOf } from '../../app/formats/disguises.ts';
import { Asn1 } from '../../app/formats/asn1.ts';
import { encodeStatement } from '../../app/formats/checkpoint.ts';
import { POSSESSION_CONTEXT } from '../../app/formats/noise-detection.ts';
import { makeIdentity } from '../support/identities.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { mutationsOf, SEEDED } from '../support/properties.ts';

const { key, certificate } = makeIdentity('p256', { ca: true });
const index = scratchFile('index.txt', '');
const config = scratchFile(
  'ca.cnf',
  `[ca]\ndefault_ca=a\n[a]\ndatabase=${index}\ndefault_md=sha256\n`,
);

function written(flag, ...command) {
  const file = scratchFile('written');
  openssl(...command, flag, file);
  return file;
}
const der = (...command) => written('-out', ...command, '-outform', 'DER');
const firstOf = (bytes) => Asn1.parse(bytes, 'sample').at(0);
const signedPart = (file) => firstOf(readFileSync(file));

const crl = written(
  '-out',
  'ca',
  '-gencrl',
  '-config',
  config,
  '-keyfile',
  key,
  '-cert',
  certificate,
  '-crldays',
  '1',
);
const request = written('-reqout', 'ocsp', '-issuer', certificate, '-serial', '1');
const response = written(
  '-respout',
  'ocsp',
  '-index',
  index,
  '-CA',
  certificate,
  '-rsigner',
  certificate,
  '-rkey',
  key,
  '-reqin',
  request,
);

const ASN1 = [
  ['certificate', signedPart(der('x509', '-in', certificate))],
  ['csr', signedPart(der('req', '-new', '-key', key, '-subj', '/CN=x'))],
  ['crl', signedPart(der('crl', '-in', crl))],
  ['ocsp', signedPart(request)],
  ['ocsp', firstOf(Asn1.parse(readFileSync(response), 'sample').at(1).at(0).at(1).octets())],
];

const length = (size) => Buffer.of(0x84, 0, 0, size >> 8, size & 0xff);

/** `node` in any spelling that BER or OpenSSL allows. Below `soundLevels`, any content may be rubbish. */
function respelt(node, soundLevels) {
  const [identifier] = node.encoded;
  const isConstructed = (identifier & 0x20) !== 0;
  const content = isConstructed
    ? fc.tuple(...node.children.map((child) => respelt(child, soundLevels - 1))).map(Buffer.concat)
    : fc.constant(node.content);
  const tags = [Buffer.of(identifier), Buffer.of(identifier | 0x1f, 0x80, identifier & 0x1f)];
  const definite = (bytes) => Buffer.concat([length(bytes.length), bytes]);
  const bodies = [content.map(definite)];
  if (isConstructed)
    bodies.push(content.map((bytes) => Buffer.concat([Buffer.of(0x80), bytes, Buffer.of(0, 0)])));
  if (soundLevels <= 0) bodies.push(fc.uint8Array().map(definite));
  return fc.tuple(fc.constantFrom(...tags), fc.oneof(...bodies)).map(Buffer.concat);
}

for (const [kind, node] of ASN1) {
  test(`${kind} is known in any spelling, whatever is malformed inside it or trails after it`, () => {
    assert.equal(disguiseOf(node.encoded), kind);
    // An unnamed OCSP request has no shape but its nesting.
    const soundLevels = node.children.length === 2 ? 5 : 1;
    const trailing = fc.uint8Array({ minLength: 64, maxLength: 80 });
    fc.assert(
      fc.property(
        respelt(node, soundLevels),
        trailing,
        (...parts) => disguiseOf(Buffer.concat(parts)) === kind,
      ),
      SEEDED,
    );
  });
}

test('a certificate whose very outline is damaged is still a disguise', () => {
  const { encoded } = ASN1[0][1];
  fc.assert(
    fc.property(mutationsOf(encoded), (bytes) => {
      fc.pre(bytes[0] === 0x30 && bytes.length > 200);
      return disguiseOf(bytes) !== undefined;
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test('the other things that a key signs are known, with bytes changed inside and added after', () => {
  const name = new Name('/lab/KEY/1/self/v=1');
  const packet = draftData({ name, content: new Uint8Array(91) }, { locator: name, type: 'p256' });
  const interest = Buffer.from('08036c6162240100' + '2c031b0103', 'hex');
  const statement = { ring: 'r', entries: 1, head: 'a', time: 't', key: 'k', algorithm: 'a' };
  // Each has the range of bytes that give it no shape.
  const samples = [
    ['ndn', packet, 2, name.value.length + 2],
    ['ndn', packet, packet.length - 20, packet.length],
    ['ndn', interest, 2, 5],
    ['checkpoint', encodeStatement(statement), 29, 60],
    ['keynote', Buffer.from('KeyNote-Version: 2\r AUTHORIZER : "rsa-hex:00"\n'), 0, 19],
    ['noise-statement', Buffer.from(POSSESSION_CONTEXT + 'n'.repeat(60)), 50, 80],
  ];
  for (const [kind, sample, from, to] of samples) {
    const place = fc.integer({ min: from, max: to - 1 });
    fc.assert(
      fc.property(place, fc.nat(255), fc.uint8Array(), (at, byte, trailing) => {
        const changed = Buffer.concat([sample, trailing]).fill(byte, at, at + 1);
        return disguiseOf(changed) === kind;
      }),
      SEEDED,
    );
  }
});

test("an installer's checksum is not taken for a disguise, even if it starts like one", () => {
  for (let count = 0; count < 4000; count++) {
    const checksum = createHash(count % 4 < 2 ? 'sha1' : 'sha512')
      .update(`${count}`)
      .digest();
    checksum[0] = count % 2 ? 0x30 : 0x07;
    assert.equal(disguiseOf(checksum), undefined, checksum.toString('hex'));
  }
});
