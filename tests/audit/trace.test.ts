import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Name } from '@ndn/packet';
import { traceSignature } from '../../app/features/audit/operations/index.ts';
import { binItems, purgeItems } from '../../app/features/keys/operations/items.ts';
import { explainProof } from '../../app/features/ndn/protocol/explain.ts';
import { Asn1 } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { OWNER } from '../../app/gate/request.ts';
import { flipped, signThroughGate, tamper, xarArchive } from '../support/audit.ts';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { toolBytes } from '../support/programs.ts';
import { fixture, scratchFile } from '../support/project.ts';
import { auditOf, newRing } from '../support/rings.ts';

const CONTENT = 'Release notes';
const cms = (input, ...args) => toolBytes('openssl', ['cms', '-binary', ...args], { input });
const signerOptions = ({ certificate, key }) => ['-signer', certificate, '-inkey', key];
const opensslSigned = (identity, ...options) =>
  cms(CONTENT, '-sign', ...signerOptions(identity), '-outform', 'DER', ...options);

async function setUp(t, type = 'p256') {
  const context = await newRing(t);
  const identity = await importIdentity(context, type);
  const signature = await signThroughGate(context, identity, CONTENT);
  const trace = (bytes, content?) =>
    traceSignature(context, {
      file: scratchFile('file.p7s', bytes),
      content: content && scratchFile('content', content),
    });
  const verdicts = async (...args) =>
    (await trace(...args)).signatures.map(({ verdict }) => verdict).join();
  return { context, identity, signature, trace, verdicts };
}

/** `signature` with the fields of its SignedData changed. */
function rebuilt(signature, change) {
  const info = Asn1.parse(signature, 'signature');
  const fields = info
    .at(1)
    .at(0)
    .children.map(({ encoded }) => encoded);
  return der.sequence(info.at(0).encoded, der.tagged(0, der.sequence(...change(fields))));
}

for (const type of ['rsa', 'p256', 'p384', 'ed25519']) {
  test(`a CMS signature made with ${type} leads to its approval`, async (t) => {
    const { context, signature, trace } = await setUp(t, type);
    const { signed, signatures, unchecked } = await trace(signature);
    assert.deepEqual([signed, signatures[0].entry], [true, auditOf(context).at(-1)]);
    assert.match(unchecked[0], /detached/);
    assert.deepEqual((await trace(signature, CONTENT)).unchecked, []);
  });
}

test('PEM, BER and base64 give the same answer as DER', async (t) => {
  const { signature, verdicts } = await setUp(t);
  const pem = cms(signature, '-cmsout', '-inform', 'DER', '-outform', 'PEM').toString();
  const info = Asn1.parse(signature, 'signature');
  const indefinite = (tag, ...parts) =>
    Buffer.concat([Buffer.of(tag, 0x80), ...parts, Buffer.of(0, 0)]);
  for (const form of [
    pem,
    Buffer.from(`\ufeff${pem.replaceAll('\n', '\r\n')}`, 'utf16le'),
    toolBytes('openssl', ['pkcs7', '-inform', 'DER'], { input: signature }),
    signature.toString('base64'),
    indefinite(
      0x30,
      info.at(0).encoded,
      indefinite(0xa0, indefinite(0x30, info.at(1).at(0).content)),
    ),
  ])
    assert.equal(await verdicts(form, CONTENT), 'signed');
});

test('a signature does not vouch for other content, beside it or inside it', async (t) => {
  const { signature, verdicts } = await setUp(t);
  const attaching = (content) =>
    rebuilt(signature, (fields) =>
      fields.with(
        2,
        der.sequence(
          der.oid('1.2.840.113549.1.7.1'),
          der.tagged(0, der.octetString(Buffer.from(content))),
        ),
      ),
    );
  assert.equal(await verdicts(signature, 'Other notes'), 'altered');
  assert.equal(await verdicts(attaching(CONTENT)), 'signed');
  assert.equal(await verdicts(attaching('Other notes'), CONTENT), 'altered');
});

test('the signed bytes alone are not enough: the key and the signature must fit too', async (t) => {
  const { context, signature, verdicts } = await setUp(t);
  assert.equal(await verdicts(flipped(signature, signature.length - 3)), 'invalid');

  // Another ring signs the very same attributes, with a key that this ring holds too.
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() });
  const [first, second] = [
    await importIdentity(context, 'p256'),
    await importIdentity(context, 'p256'),
  ];
  const elsewhere = await newRing(t);
  await elsewhere.cli.ok(['import', second.bundle]);
  await signThroughGate(context, first, 'Same');
  const copied = await signThroughGate(elsewhere, second, 'Same');
  assert.equal(auditOf(context).at(-1).messageSha256, auditOf(elsewhere).at(-1).messageSha256);
  assert.equal(await verdicts(copied), 'unrecorded');
});

test('what openssl signs with a copy of the key, or with another key, is a no', async (t) => {
  const { identity, signature, trace, verdicts } = await setUp(t, 'rsa');
  for (const options of [
    [],
    ['-keyid'],
    ['-nocerts'],
    ['-nodetach', '-stream'],
    ['-nodetach', '-noattr'],
    ['-keyopt', 'rsa_padding_mode:pss', '-keyopt', 'rsa_pss_saltlen:digest'],
  ])
    assert.equal(
      await verdicts(opensslSigned(identity, ...options)),
      'unrecorded',
      options.join(' '),
    );
  assert.equal((await trace(opensslSigned(identity, '-noattr'))).answer, 'unknown');

  const stranger = makeIdentity('p256');
  assert.equal(await verdicts(opensslSigned(stranger)), 'foreign');
  assert.equal(await verdicts(fixture('keyfiles/chain-der.p7b')), 'unsigned');

  const theirs = Asn1.parse(opensslSigned(stranger, '-noattr'), 'signature').at(1).at(0);
  const joined = (tag, ours, other) =>
    der.element(tag, Asn1.parse(ours, 'field').content, other.content);
  const both = await trace(
    rebuilt(signature, (fields) =>
      fields
        .with(3, joined(0xa0, fields[3], theirs.at(3)))
        .with(4, joined(0x31, fields[4], theirs.at(4))),
    ),
  );
  assert.deepEqual(
    [both.signed, both.signatures.map(({ verdict }) => verdict)],
    [false, ['signed', 'foreign']],
  );
});

test('a signature is traced without its certificate, or after its key was deleted', async (t) => {
  const { context, identity, signature, verdicts } = await setUp(t);
  const bare = rebuilt(signature, (fields) => fields.toSpliced(3, 1));
  assert.equal(await verdicts(bare), 'signed');
  await binItems(context, { items: [identity.row.id] });
  await purgeItems(context, { items: [identity.row.id] });
  assert.deepEqual([await verdicts(signature), await verdicts(bare)], ['signed', 'unknown']);
});

test('a file that only carries a signature somewhere in it was not signed', async (t) => {
  const { signature, trace, verdicts } = await setUp(t);
  const pem = cms(signature, '-cmsout', '-inform', 'DER', '-outform', 'PEM').toString();
  const script = `#!/bin/sh\necho payload\nexit\n${pem}`;
  for (const file of [script, Buffer.concat([signature, Buffer.from('PK\x03\x04payload')])]) {
    assert.equal((await trace(file)).signed, false);
    assert.equal(await verdicts(file), 'signed,unsigned');
  }
  assert.equal(await verdicts(`Here is the signature:\n${pem}`, CONTENT), 'signed');
  for (const file of [
    pem.replace(/^/gm, '> '),
    pem.replaceAll('\n', '\\n'),
    Buffer.concat([signature, Buffer.alloc(100), Buffer.from('\r\n')]),
  ])
    assert.equal(await verdicts(file), 'signed');
});

test("an NDN CA's nonce cannot be passed off as a package's checksum", async (t) => {
  const { context, identity, trace } = await setUp(t, 'rsa');
  const withHeap = (heap) =>
    xarArchive(
      `<xar><toc><checksum style="md5"/><signature style="RSA"><offset>0</offset><size>256</size></signature></toc></xar>`,
      heap,
    );
  const proof = await context.workspace.gate.sign({
    key: identity.row.spkiSha256,
    use: 'ndn',
    requester: OWNER,
    signal: context.signal,
    message: createHash('md5')
      .update(withHeap(Buffer.alloc(0)).subarray(28))
      .digest(),
    algorithm: { scheme: 'rsa-pkcs1', hash: 'sha256' },
    explain: (nonce) => explainProof(nonce, new Name('/lab'), new Name('/lab/a')),
  });
  const { signed, signatures } = await trace(withHeap(proof));
  assert.deepEqual([signed, signatures[0].verdict], [false, 'altered']);
});

test('a broken log can still give a yes, but never a no for want of an entry', async (t) => {
  const { context, signature, trace } = await setUp(t);
  tamper(context, 'DELETE FROM audit WHERE sequence = 1');
  const found = await trace(signature);
  assert.deepEqual([found.answer, found.log.intact], ['yes', false]);
  tamper(context, 'DELETE FROM audit');
  const lost = await trace(signature);
  assert.deepEqual([lost.signed, lost.answer], [false, 'unknown']);
  assert.match(lost.summary, /log is broken/);
});

test('a file of another kind, or one cut short, gets a message that says so', async (t) => {
  const { identity, signature, trace } = await setUp(t);
  for (const bytes of [
    '',
    readFileSync(identity.certificate),
    Buffer.from('cafebabe00000041', 'hex'),
  ])
    await assert.rejects(trace(bytes), /not a Mach-O binary/);
  await assert.rejects(trace(signature.subarray(0, 200)), /cut short/);
  await assert.rejects(trace(Buffer.from('cffaedfe0c000001', 'hex')), /cut short/);
});
