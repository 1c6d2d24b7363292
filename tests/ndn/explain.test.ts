import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { test } from 'node:test';
import { Name, ValidityPeriod } from '@ndn/packet';
import { generateKeyPair } from '../../app/crypto/private-keys.ts';
import { draftCertificate, SELF } from '../../app/features/ndn/format/certificate.ts';
import { writeError } from '../../app/features/ndn/format/messages.ts';
import { draftData } from '../../app/features/ndn/format/packets.ts';
import {
  explainCertificate,
  explainProof,
  explainReply,
} from '../../app/features/ndn/protocol/explain.ts';
import { refusalFor } from '../../app/features/ndn/protocol/rejection.ts';

const prefix = new Name('/lab');
const signatory = { locator: new Name('/lab/KEY/k'), type: 'p256' };
const { spki } = await generateKeyPair('p256');
const certificate = (keyName, milliseconds = 1000) =>
  draftCertificate(
    { keyName: new Name(keyName), spki, notBefore: 0, notAfter: milliseconds },
    SELF,
    signatory,
  );
const reply = (name, fields = {}) =>
  draftData({ name: new Name(name), content: writeError(1, ''), ...fields }, signatory);

test("the CA's grant covers a reply, and nothing that could serve as a certificate", () => {
  assert.equal(explainReply(prefix, reply('/lab/CA/NEW')).kind, 'ndn-reply');
  for (const draft of [
    certificate('/lab/a/KEY/k'),
    certificate('/lab/CA/INFO/KEY/k'),
    reply('/lab/CA/NEW/KEY/k/self/v'),
    reply('/lab/CA/NEW', { contentType: 2 }),
    reply('/lab/CA/NEW', { validity: ValidityPeriod.MAX }),
    reply('/lab/CA/NEW', { content: spki }),
    reply('/lab/CA/OTHER'),
    reply('/other/CA/NEW'),
    randomBytes(40),
  ])
    assert.equal(explainReply(prefix, draft).assurance, 'disguised');
});

test('the policy is told the name, and the validity in whole days rounded up', () => {
  const attributesFor = (milliseconds) =>
    explainCertificate(certificate('/lab/a/KEY/k', milliseconds)).attributes;
  assert.deepEqual(attributesFor(86_400_000), { ndn_name: '/lab/a', validity_days: '1' });
  assert.equal(attributesFor(86_401_000).validity_days, '2');
});

test('a CA cannot have a packet signed by sending it as a nonce', () => {
  const assuranceOf = (nonce) => explainProof(nonce, prefix, prefix).assurance;
  assert.equal(assuranceOf(Buffer.alloc(16, 0xaa)), 'opaque');
  assert.equal(assuranceOf(certificate('/lab/a/KEY/k')), 'disguised');
  assert.equal(
    assuranceOf(Buffer.from('0709080761626364656667' + '16031b0103', 'hex')),
    'disguised',
  );
});

test('each error code has a sentence of its own, which quotes the CA', () => {
  const messages = [1, 2, 3, 4, 5, 6, 7, 8, 9, 42].map(
    (code) => refusalFor({ code, info: 'Because.' }).message,
  );
  assert.equal(new Set(messages.map((message) => message.split(' It answered')[0])).size, 10);
  assert.match(messages[6], /Start a new request\. It answered with error 7: "Because"\.$/);
});
