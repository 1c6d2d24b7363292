import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Interest } from '@ndn/packet';
import { withdrawGrant } from '../../app/features/approvals/operations/index.ts';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import * as ndn from '../../app/features/ndn/operations/index.ts';
import { savePolicyRule } from '../../app/features/policy/operations/index.ts';
import { parseName } from '../../app/formats/ndn-names.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { handMadePeer } from '../support/ndn-peer.ts';
import { obtain, serve, startCa, startMailServer } from '../support/ndn.ts';
import { eventually } from '../support/project.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';

const meet = (t, settings?) => Promise.all([startCa(t, settings), newRing(t)]);
const signedCertificates = (ca) =>
  auditOf(ca).filter(({ kind, messageSha256 }) => kind === 'ndn-certificate' && messageSha256);

test('the operator sees the name, key and validity, and nothing is signed until the PIN comes back', async (t) => {
  const [ca, requester] = await meet(t);
  const asked = await ndn.requestNdnCertificate(requester, {
    ...ca.place,
    name: '/lab/laptop',
    until: '30d',
  });
  const pin = await ca.pin();
  const [{ explanation, requester: who }, another] = ca.approver.prompts;
  assert.equal(another, undefined, 'replies are not asked about');
  assert.equal(who.kind, 'key');
  assert.deepEqual(explanation.attributes, {
    ndn_ca: '/lab',
    ndn_challenge: 'pin',
    ndn_name: '/lab/laptop',
    validity_days: '30',
  });
  assert.equal(explanation.facts[0].claimed, true);
  assert.equal(explanation.facts[1].value, asked.spkiSha256);
  assert.equal(signedCertificates(ca).length, 0);

  const again = await ndn.enterNdnCode(requester, { id: asked.id, code: 'wrong' });
  assert.deepEqual([again.wasWrong, again.triesLeft], [true, 2]);
  const { certificate } = await ndn.enterNdnCode(requester, {
    id: asked.id,
    code: ` ${pin.slice(0, 3)} ${pin.slice(3)}\n`,
  });
  assert.deepEqual(
    [certificate.subject, certificate.issuer, certificate.hasKey],
    ['/lab/laptop', '/lab', true],
  );
  assert.equal(signedCertificates(ca).length, 1);
  assert.deepEqual(await ndn.listNdnRequests(requester, {}), []);
  assert.ok(!JSON.stringify([auditOf(ca), ca.approver.notices]).includes(`"${pin}"`));
});

for (const type of ['rsa2048', 'p384', 'ed25519']) {
  test(`a CA and a requester may both have ${type} keys`, async (t) => {
    const [operator, requester] = await Promise.all([newRing(t), newRing(t)]);
    for (const context of [operator, requester])
      await generateKey(context, { type, label: 'mine' });
    await ndn.createNdnCa(operator, { name: '/lab', key: 'mine' });
    await obtain(requester, await serve(operator, '/lab'), '/lab/a', { key: 'mine' });
    assert.equal(
      (await ndn.renewNdnCertificate(requester, { certificate: '/lab/a' })).state,
      'issued',
    );
  });
}

test('a denial ends the request, and so does ending it after approval', async (t) => {
  const [ca, requester] = await meet(t);
  const { id } = await ndn.requestNdnCertificate(requester, { ...ca.place, name: '/lab/a' });
  const code = await ca.pin();
  await ndn.endNdnApplication(ca, { ca: '/lab', id: (await ca.requests())[0].id });
  await assert.rejects(ndn.enterNdnCode(requester, { id, code }), /operator ended the request/);

  ca.approver.answer = () => ({ choice: 'deny' });
  await assert.rejects(
    obtain(requester, { ...ca, pin: () => '000000' }, '/lab/a'),
    /will not certify this name.*not approved/,
  );
  assert.equal(signedCertificates(ca).length, 0);
  assert.equal(
    requester.workspace.ring.keys.list().length,
    1,
    'the unused key served both attempts',
  );
});

test('the policy can allow or deny a request with nobody asked', async (t) => {
  const [ca, requester] = await meet(t);
  for (const [effect, ndnPrefix] of [
    ['allow', '/lab/sensors'],
    ['deny', '/lab/admin'],
  ]) {
    const form = { effect, who: 'anyone', content: 'ndn-certificate', ndnPrefix };
    await savePolicyRule(ca, { name: effect, form, ringPassphrase: PASSPHRASE });
  }
  await obtain(requester, ca, '/lab/sensors/one');
  await assert.rejects(
    obtain(requester, ca, '/lab/admin/x'),
    /error 5: "The request was not approved"/,
  );
  assert.deepEqual(ca.approver.prompts, []);
  assert.match((await ca.requests()).at(-1).reason, /"deny" forbids/);
});

test('the operator is warned of a name above one that another key has', async (t) => {
  const [ca, requester] = await meet(t);
  await obtain(requester, ca, '/lab/ab/one');
  for (const name of ['/lab/a', '/lab/ab']) await obtain(await newRing(t), ca, name);
  const [, beside, above] = ca.approver.prompts.map(({ explanation }) => explanation.warnings);
  assert.deepEqual(beside, []);
  assert.match(above[0], /\/lab\/ab\/one/);
});

test('the operator is warned when another key already has the name', async (t) => {
  const [ca, requester] = await meet(t);
  await obtain(requester, ca, '/lab/a');
  await obtain(await newRing(t), ca, '/lab/a');
  assert.deepEqual(
    ca.approver.prompts.map(({ explanation }) => explanation.warnings.length),
    [0, 1],
  );
});

test('a CA is believed only by its fingerprint or an anchor', async (t) => {
  const [ca, requester] = await meet(t);
  const { fingerprint, ...place } = ca.place;
  await assert.rejects(ndn.probeNdnCa(requester, place), /No current trust anchor/);
  await assert.rejects(
    ndn.probeNdnCa(requester, { ...place, fingerprint: fingerprint.slice(0, 16) }),
    /does not have that fingerprint/,
  );
  await ndn.probeNdnCa(requester, {
    ...place,
    fingerprint: fingerprint.toUpperCase().replace(/..(?!$)/g, '$&:'),
  });
  assert.equal((await ndn.lookUpNdnCa(requester, place)).anchor, '/lab');

  for (const name of ['/lab', '/lab/sub'])
    assert.equal(
      (await ndn.lookUpNdnCa(requester, (await startCa(t, { name })).place)).anchor,
      undefined,
      name,
    );
  await ndn.distrustNdnAnchor(requester, { certificate: fingerprint });
  await assert.rejects(ndn.probeNdnCa(requester, place), /No current trust anchor/);
});

test('the email challenge mails a code after approval, and binds the name to the address', async (t) => {
  const mail = await startMailServer(t);
  const [ca, requester] = await meet(t, {
    challenges: ['email'],
    probeParameters: ['email'],
    mail,
  });
  const email = 'a@Example.org';
  await assert.rejects(
    ndn.requestNdnCertificate(requester, { ...ca.place, email, name: '/lab/b%40example.org' }),
    /a@example\.org may have only \/lab\/a%40example\.org/,
  );

  const { promise, resolve } = withResolvers();
  ca.approver.answer = () => promise;
  const { id } = await ndn.requestNdnCertificate(requester, {
    ...ca.place,
    email,
    parameters: { email },
  });
  assert.equal(mail.messages.length, 0);
  resolve({ choice: 'once' });
  const { certificate } = await ndn.enterNdnCode(requester, { id, code: await mail.code() });
  assert.equal(certificate.subject, '/lab/a%40example.org');
  assert.ok(!JSON.stringify([await ca.status(), auditOf(ca)]).includes('mail secret'));

  const renewal = await ndn.renewNdnCertificate(requester, { certificate: certificate.id });
  assert.equal(renewal.email, 'a@example.org', 'without possession, renewal is by email again');
});

function withResolvers() {
  let resolve;
  return { promise: new Promise((settle) => (resolve = settle)), resolve };
}

test('a mail password is not sent unencrypted off this computer, or on to another server', async (t) => {
  const [mail, context] = await Promise.all([startMailServer(t), newRing(t)]);
  await ndn.createNdnCa(context, { name: '/lab', challenges: ['email'] });
  await assert.rejects(serve(context, '/lab'), /no mail server/);
  const { password, ...server } = mail.settings;
  await assert.rejects(
    ndn.setNdnMailServer(context, { ...server, password, host: 'mail.invalid' }),
    /unencrypted/,
  );
  await ndn.setNdnMailServer(context, mail.settings);
  await assert.rejects(
    ndn.setNdnMailServer(context, { ...server, host: 'localhost' }),
    /Give the password/,
  );
  await ndn.setNdnMailServer(context, { ...server, from: 'other@example.org' });
  await ndn.sendNdnTestMail(context, { to: 'a@example.org' });
  assert.match(mail.messages[0].text, /^From: other@example\.org/m);

  await ndn.setNdnMailServer(context, { ...mail.settings, security: 'starttls' });
  await assert.rejects(
    ndn.sendNdnTestMail(context, { to: 'a@example.org' }),
    /did not take the message/,
  );
});

for (const dialect of ['deployed', 'specification']) {
  test(`a renewal waits for a slow operator, in the ${dialect} form`, async (t) => {
    const [ca, requester] = await meet(t, { dialect });
    const first = await obtain(requester, ca, '/lab/a', { dialect, until: '10d' });
    const { promise, resolve } = withResolvers();
    ca.approver.answer = () => promise;
    const progress = (message) => /operator/.test(message) && resolve({ choice: 'once' });
    const { certificate } = await ndn.renewNdnCertificate(
      { ...requester, progress },
      { certificate: '/lab/a' },
    );
    assert.notEqual(certificate.sha256, first.sha256);
    assert.deepEqual(certificate.spkiSha256s, first.spkiSha256s);
    assert.equal(ca.approver.prompts[1].requester.name, '/lab/a');
    assert.equal(ca.approver.prompts[1].explanation.attributes.validity_days, '10');
    assert.deepEqual(
      requester.approver.prompts.map(({ explanation }) => explanation.kind),
      ['ndn-possession'],
    );
  });
}

test("possession gives names under the holder's own, and no others", async (t) => {
  const [ca, requester] = await meet(t);
  const { id: credential } = await obtain(requester, ca, '/lab/a');
  const ask = (name, options = { credential }) =>
    ndn.requestNdnCertificate(requester, { ...ca.place, name, ...options });
  assert.equal(
    (await ask('/lab/a/phone', { challenge: 'possession' })).certificate.subject,
    '/lab/a/phone',
  );
  await assert.rejects(ask('/lab/ab'), /covers only \/lab\/a /);
  const forged = await ndn.selfSignNdnCertificate(requester, { name: '/lab/b' });
  await assert.rejects(ask('/lab/b/c', { credential: forged.id }), /not from this CA/);
});

test('possession needs the key, and not just the certificate', async (t) => {
  const [ca, requester] = await meet(t);
  const { sha256 } = await obtain(requester, ca, '/lab/a');
  const { documents } = requester.workspace.ring;
  const { challenge } = await (await handMadePeer(t, ca)).open('/lab/a');
  const asked = await challenge('Possession', {
    'issued-cert': documents.body(documents.get(sha256)),
  });
  assert.equal(asked.fields[163].text, 'need-proof');
  assert.equal((await challenge(undefined, { proof: 'guess' })).error, 7);
  assert.equal(ca.approver.prompts.length, 1);
});

test('a certificate is served after a restart, and once revoked is neither served nor proof', async (t) => {
  const [stopped, requester] = await meet(t);
  await obtain(requester, stopped, '/lab/a');
  stopped.workspace.lock();
  await assert.rejects(ndn.lookUpNdnCa(requester, stopped.place), /Could not connect/);
  await unlockRing(stopped, { passphrase: PASSPHRASE });
  const ca = await serve(stopped, '/lab');

  const [{ name, sha256 }] = await ndn.listNdnIssued(ca, {});
  const peer = await handMadePeer(t, ca);
  assert.ok(
    (await peer.send(new Interest('/lab/a/KEY', Interest.CanBePrefix))).name.equals(
      parseName(name),
    ),
  );

  await ca.cli.ok(['ndn', 'ca', 'revoke', sha256.slice(0, 12), '--yes']);
  await assert.rejects(peer.send(new Interest(parseName(name), Interest.Lifetime(300))), /expire/);
  await assert.rejects(
    ndn.renewNdnCertificate(requester, { certificate: '/lab/a', address: ca.place.address }),
    /was revoked/,
  );
});

test('a revocation while the operator is deciding still counts', async (t) => {
  const [ca, requester] = await meet(t);
  await obtain(requester, ca, '/lab/a');
  ca.approver.answer = () =>
    ndn.revokeNdnCertificates(ca, { certificate: '/lab/a' }).then(() => ({ choice: 'once' }));
  await assert.rejects(
    ndn.renewNdnCertificate(requester, { certificate: '/lab/a' }),
    /was revoked/,
  );
});

test("a sub-CA is trusted through its parent's anchor, and stays within its name and validity", async (t) => {
  const [root, middle] = await meet(t);
  const held = await obtain(middle, root, '/lab/team', { until: '10d' });
  await ndn.createNdnCa(middle, { name: '/lab/team' });
  assert.deepEqual(middle.approver.prompts, [], 'it did not self-sign');
  const sub = await serve(middle, '/lab/team');

  const lower = await newRing(t);
  await obtain(lower, sub, '/lab/team/room');
  await ndn.createNdnCa(lower, { name: '/lab/team/room' });
  const requester = await newRing(t);
  await ndn.probeNdnCa(requester, root.place);
  for (const ca of [sub, await serve(lower, '/lab/team/room')]) {
    const certificate = await obtain(requester, ca, `${ca.place.ca}/lamp`, {
      fingerprint: undefined,
    });
    assert.ok(certificate.notAfter <= held.notAfter);
  }
  await assert.rejects(obtain(requester, sub, '/lab/other'), /only names under \/lab\/team/);
  const chain = await ndn.describeNdnChain(requester, { certificate: '/lab/team/lamp' });
  assert.deepEqual(
    chain.map(({ name, isAnchor }) => [name, isAnchor]),
    [
      ['/lab', true],
      ['/lab/team', false],
      ['/lab/team/lamp', false],
    ],
  );
});

test("withdrawing the CA's grant stops it", async (t) => {
  const [ca, requester] = await meet(t);
  const [grant] = ca.workspace.gate.grants.list();
  assert.deepEqual([grant.requester, grant.kind], ['NDN CA /lab', 'ndn-reply']);
  await withdrawGrant(ca, { id: grant.id });
  assert.match((await eventually(async () => (await ca.status()).failure)).message, /withdrawn/);
  await assert.rejects(ndn.lookUpNdnCa(requester, ca.place), /Could not connect/);
});

test('a certificate comes due in the last third of its life', async (t) => {
  const [ca, requester] = await meet(t);
  await obtain(requester, ca, '/lab/a', { until: '9d' });
  const [{ isDue, dueAt, notAfter }] = await ndn.listNdnIdentities(requester, {});
  assert.equal(isDue, false);
  assert.equal(Math.round((Date.parse(notAfter) - Date.parse(dueAt)) / 86_400_000), 3);
});
