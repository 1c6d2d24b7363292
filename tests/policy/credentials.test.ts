import assert from 'node:assert/strict';
import { createPublicKey, verify, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems, purgeItems, unbinItems } from '../../app/features/keys/operations/items.ts';
import { markCompromised } from '../../app/features/keys/operations/keys.ts';
import * as policy from '../../app/features/policy/operations/index.ts';
import { revokeX509 } from '../../app/features/x509/operations/index.ts';
import { readCredential } from '../../app/formats/keynote/credentials.ts';
import { SIGNING_ALGORITHMS } from '../../app/formats/keynote/signatures.ts';
import { importIdentity } from '../support/identities.ts';
import { confirmed, policyRing } from '../support/policy.ts';
import { openssl } from '../support/programs.ts';
import { fixture, fixtureJson, fixturePath, scratchFile } from '../support/project.ts';
import { auditOf, newRing } from '../support/rings.ts';
import { CA, opensslCertificate, opensslCrl } from '../support/x509.ts';

const GRANT = { who: 'pairing:ci', content: 'apple-code', until: '10y' };

/** A ring whose rule trusts a manager's certificate for macOS code, and the manager's own ring. */
async function delegation(t, { issuer = false } = {}) {
  const [ring, manager] = [await policyRing(t), await newRing(t)];
  const authority = issuer ? await importIdentity(ring, 'p256', { ca: true }) : undefined;
  const identity = await importIdentity(manager, 'rsa', {
    subject: '/CN=Manager',
    issuer: authority,
  });
  const [certificate] = (await importFile(ring, { file: identity.certificate })).certificates;
  await ring.addRule('Managers', { who: 'holder:Manager', content: 'apple-code' });

  async function receive(input = { form: GRANT }) {
    const out = scratchFile('grant.kn');
    await policy.signKeynoteCredential(manager, { signer: 'Manager', out, ...input });
    const item = (await importFile(ring, { file: out })).documents[0].id;
    return { out, item, accept: () => policy.acceptPolicyCredential(ring, { item, ...confirmed }) };
  }
  return { ring, receive, identity, certificate };
}

test('a credential counts from its acceptance to its withdrawal, and the log names it', async (t) => {
  const { ring, receive } = await delegation(t);
  const { out, item, accept } = await receive();
  await assert.rejects(policy.acceptPolicyCredential(ring, { item, ringPassphrase: 'wrong' }));
  assert.equal(await ring.request(), 'ask');

  await accept();
  assert.equal(await ring.request(), 'allow');
  assert.equal(
    auditOf(ring).at(-1).decidedBy,
    'Rule "Managers", through the credential "Grant to pairing:ci"',
  );

  await policy.withdrawPolicyCredential(ring, { item, ...confirmed });
  await importFile(ring, { file: out });
  assert.equal(await ring.request(), 'ask');
});

test('a credential that has been in the bin must be accepted again, however it comes back', async (t) => {
  const { ring, receive } = await delegation(t);
  const { out, item, accept } = await receive();
  for (const bringBack of [
    () => unbinItems(ring, { items: [item] }),
    () => importFile(ring, { file: out }),
    () => purgeItems(ring, { items: [item] }).then(() => importFile(ring, { file: out })),
  ]) {
    await accept();
    assert.equal(await ring.request(), 'allow');
    await binItems(ring, { items: [item] });
    assert.equal(await ring.request(), 'ask');
    await bringBack();
    assert.equal(await ring.request(), 'ask');
  }
});

test('a credential can neither widen its rule nor deny', async (t) => {
  const { ring, receive } = await delegation(t);
  await (
    await receive({ text: 'Licensees: "pairing:ci"\nConditions: true; true -> "deny";' })
  ).accept();
  assert.deepEqual([await ring.request(), await ring.request({ kind: 'cms' })], ['allow', 'ask']);
});

test('a credential ends at its own date, or with the certificate if that is sooner', async (t) => {
  const { ring, receive } = await delegation(t);
  const tried = (at) => policy.testPolicy(ring, { who: 'pairing:ci', at });
  await (await receive({ form: { ...GRANT, until: '30d' } })).accept();
  assert.deepEqual([(await tried('29d')).value, (await tried('31d')).value], ['allow', 'ask']);
  await (await receive()).accept();
  const late = await tried('2y');
  assert.deepEqual([(await tried('31d')).value, late.value], ['allow', 'ask']);
  assert.match(late.others[0].why, /certificate of Manager .* expired/);
});

test('a revoked certificate passes nothing on, even in a credential that names only its key', async (t) => {
  const { ring, receive, identity, certificate } = await delegation(t, { issuer: true });
  const bare = createPublicKey(readFileSync(identity.key)).export({ type: 'pkcs1', format: 'der' });
  await (
    await receive({
      text: `Authorizer: "rsa-hex:${bare.toString('hex')}"\nLicensees: "pairing:ci"`,
    })
  ).accept();
  assert.equal(await ring.request(), 'allow');
  await revokeX509(ring, { item: certificate.id, reason: 'key-compromise' });
  assert.equal(await ring.request(), 'ask');
  assert.match((await policy.testPolicy(ring, { who: 'pairing:ci' })).others[0].why, /is revoked/);
});

test('a key that is marked as compromised passes nothing on', async (t) => {
  const { ring, receive, identity } = await delegation(t);
  await (await receive()).accept();
  await markCompromised(ring, { key: (await importFile(ring, { file: identity.key })).keys[0].id });
  assert.equal(await ring.request(), 'ask');
});

/** A rule for the holder of a certificate from an outside authority, and a list that revokes it. */
async function outsider(t) {
  const ring = await policyRing(t);
  const issuer = opensslCertificate('/CN=Outside CA', { extensions: CA });
  const holder = opensslCertificate('/CN=Holder', { issuer });
  const { publicKey } = new X509Certificate(readFileSync(holder.file));
  const spki = publicKey.export({ format: 'der', type: 'spki' }).toString('base64');
  async function add(file) {
    const { keys, certificates, documents } = await importFile(ring, { file });
    return [...keys, ...certificates, ...documents][0];
  }
  const certificate = await add(holder.file);
  const request = () => ring.request({ requester: { kind: 'key', name: 'Holder', spki } });
  const list = (reason) => add(opensslCrl(issuer, [{ ...holder, reason }]));
  return { ring, issuer, holder, certificate, add, request, list };
}

test('neither the bin nor deletion undoes a revocation that a rule depends on', async (t) => {
  const { ring, issuer, add, request, list } = await outsider(t);
  await ring.addRule('Holders', { who: 'holder:Holder' });
  const authority = await add(issuer.file);
  assert.equal(await request(), 'allow');
  const [older, newer] = [await list('superseded'), await list('cessationOfOperation')];
  await binItems(ring, { items: [older.id, newer.id, authority.id] });
  assert.equal(await request(), 'ask');

  for (const { id } of [older, newer, authority]) {
    await purgeItems(ring, { items: [id] });
    assert.equal(await request(), 'ask');
  }
});

test('a list that cannot be checked is not deleted while a rule depends on it', async (t) => {
  const { ring, request, list } = await outsider(t);
  await ring.addRule('Holders', { who: 'holder:Holder' });
  const items = [(await list('superseded')).id];
  await binItems(ring, { items });
  await assert.rejects(purgeItems(ring, { items }), /rule "Holders" would count again/);
  assert.equal(await request(), 'ask');
  await policy.removePolicyRule(ring, { name: 'Holders', ...confirmed });
  assert.equal((await purgeItems(ring, { items })).length, 1);
});

test('a compromised key is granted nothing, under its fingerprint or as anyone', async (t) => {
  const { ring, holder, add, request } = await outsider(t);
  const key = await add(holder.key);
  await ring.addRule('By key', { who: `key:${key.spkiSha256}` });
  await ring.addRule('Anyone', { who: 'anyone' });
  assert.equal(await request(), 'allow');
  await markCompromised(ring, { key: key.id });
  assert.equal(await request(), 'ask');
  await binItems(ring, { items: [key.id] });
  await purgeItems(ring, { items: [key.id] });
  assert.equal(await request(), 'ask');
});

test('a key whose certificate was revoked as compromised is granted nothing, even from the bin', async (t) => {
  const { ring, issuer, holder, certificate, add, request, list } = await outsider(t);
  await ring.addRule('By key', { who: `key:${(await add(holder.key)).spkiSha256}` });
  await add(issuer.file);
  assert.equal(await request(), 'allow');
  await list('keyCompromise');
  await binItems(ring, { items: [certificate.id] });
  assert.equal(await request(), 'ask');
});

test('an approval shows licensees that depend on the request as they are written', async (t) => {
  const ring = await newRing(t);
  await importIdentity(ring, 'rsa', { subject: '/CN=Manager' });
  const licensees = '"pairing:other" . unset';
  await policy.signKeynoteCredential(ring, { signer: 'Manager', text: `Licensees: ${licensees}` });
  assert.ok(
    ring.approver.prompts.at(-1).explanation.facts.some(({ value }) => value === licensees),
  );
});

test('a weak hash counts only when the owner allows it', async (t) => {
  const { ring, receive } = await delegation(t);
  const accepted = await (await receive({ form: GRANT, algorithm: 'sig-rsa-sha1-hex' })).accept();
  assert.deepEqual([accepted.standing, await ring.request()], ['weak', 'ask']);
  await policy.setPolicyWeakHashes(ring, { allowed: true, ...confirmed });
  assert.equal(await ring.request(), 'allow');
});

test('a credential with a bad signature is not imported', async (t) => {
  const file = fixturePath('keynote/credentials/rfc-sha256-tampered.kn');
  await assert.rejects(importFile(await newRing(t), { file }), /changed after signing/);
});

test('an Authorizer that depends on the request stays the key that signed', async (t) => {
  const { ring, receive, identity } = await delegation(t);
  const { principal } = await policy.keynotePrincipal(ring, { item: 'Manager' });
  const text = `Local-Constants: ka = "POLICY" k = "${principal}"\nAuthorizer: $("k" . code_hash)\nLicensees: "pairing:ci"\n`;
  await assert.rejects(receive({ text }), /Authorizer is not the key/);

  const name = 'sig-x509-sha256-hex:';
  const signature = openssl(
    'dgst',
    '-sha256',
    '-hex',
    '-r',
    '-sign',
    identity.key,
    scratchFile('body', text + name),
  ).split(' ')[0];
  const file = scratchFile('sly.kn', `${text}Signature: "${name}${signature}"\n`);
  await policy.acceptPolicyCredential(ring, {
    item: (await importFile(ring, { file })).documents[0].id,
    ...confirmed,
  });
  assert.equal(await ring.request({ kind: 'cms', attributes: { code_hash: 'a' } }), 'ask');
});

async function vectorSigner(t) {
  const context = await newRing(t);
  const der = Buffer.from(fixtureJson('keynote/keys.json').rsa.private.split(':')[1], 'base64');
  const [{ id }] = (await importFile(context, { file: scratchFile('key.der', der) })).keys;
  return async (text, algorithm?) => {
    const out = scratchFile('signed.kn');
    await policy.signKeynoteCredential(context, { signer: id, text, algorithm, out });
    return readFileSync(out);
  };
}
const signatureIn = (bytes) =>
  /Signature: "([^"]+)"/.exec(bytes.toString())[1].replace(/\\\n\s*/g, '');

test("our signatures equal libkeynote's for SHA-1, and the vectors' for the other hashes", async (t) => {
  const sign = await vectorSigner(t);
  const constructed = ['rsa', 'x509'].flatMap((family) =>
    ['sha256', 'sha512', 'ripemd160'].map((hash) => `rfc-${family}-${hash}-digestinfo-wrapped`),
  );
  for (const name of [
    'rsa-sha1-hex',
    'rsa-sha1-base64',
    'x509-sha1-hex',
    'x509-sha1-base64',
    ...constructed,
  ]) {
    const vector = fixture(`keynote/credentials/${name}.kn`);
    const expected = signatureIn(vector);
    assert.equal(
      signatureIn(await sign(vector.toString(), expected.split(':')[0])),
      expected,
      name,
    );
  }
});

test('every name of RFC 5708 signs, the default is standard SHA-256, and MD5 is refused', async (t) => {
  const sign = await vectorSigner(t);
  assert.equal(SIGNING_ALGORITHMS.length, 16);
  for (const algorithm of SIGNING_ALGORITHMS)
    assert.equal(readCredential(await sign('Licensees: "é"', algorithm)).algorithm, algorithm);
  await assert.rejects(sign('Licensees: "a"', 'sig-rsa-md5-hex'), /does not sign with/);

  const signed = await sign('Licensees: "a"');
  const [name, data] = signatureIn(signed).split(':');
  const key = { key: Buffer.from(readCredential(signed).signer.spki), format: 'der', type: 'spki' };
  const message = Buffer.from(`${signed.toString().split('Signature:')[0]}${name}:`);
  assert.ok(verify('sha256', message, key, Buffer.from(data, 'base64').subarray(4)));
});
