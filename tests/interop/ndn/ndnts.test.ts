import assert from 'node:assert/strict';
import { test } from 'node:test';
import { produce } from '@ndn/endpoint';
import { Certificate, createVerifier, generateSigningKey } from '@ndn/keychain';
import * as ndncert from '@ndn/ndncert';
import { ImplicitDigest, Name, ValidityPeriod } from '@ndn/packet';
import { createTransport } from 'nodemailer';
import * as ndn from '../../../app/features/ndn/operations/index.ts';
import { parseName } from '../../../app/formats/ndn-names.ts';
import { startForwarder } from '../../support/ndn-forwarder.ts';
import { forwarderTo } from '../../support/ndn-peer.ts';
import { startCa, startMailServer } from '../../support/ndn.ts';
import { eventually, scratchFile } from '../../support/project.ts';
import { auditOf, newRing } from '../../support/rings.ts';

async function theirRequester(t, ca) {
  const cOpts = { fw: await forwarderTo(t, ca) };
  const { fingerprint } = ca.place;
  const name = parseName(ca.workspace.ring.documents.get(fingerprint).links.name);
  const caCertFullName = name.append(ImplicitDigest.create(Buffer.from(fingerprint, 'hex')));
  const profile = await ndncert.retrieveCaProfile({ cOpts, caCertFullName });

  async function request(identity, challenge) {
    const [privateKey, publicKey] = await generateSigningKey(identity);
    const certificate = await ndncert.requestCertificate({
      cOpts,
      profile,
      privateKey,
      publicKey,
      challenges: [challenge],
    });
    await profile.publicKey.verify(certificate.data);
    assert.ok(publicKey.name.isPrefixOf(certificate.name));
    return { certificate, privateKey };
  }
  return { cOpts, profile, request };
}

test('the NDNts requester gets a certificate by PIN, after one wrong try', async (t) => {
  const ca = await startCa(t);
  const statuses = [];
  const challenge = new ndncert.ClientPinChallenge(async ({ challengeStatus, remainingTries }) =>
    statuses.push([challengeStatus, remainingTries]) === 1 ? 'wrong' : ca.pin(),
  );
  await (await theirRequester(t, ca)).request('/lab/a', challenge);
  assert.deepEqual(statuses, [
    ['need-code', 3],
    ['wrong-code', 2],
  ]);
});

test('the NDNts requester probes for a name and gets it by email', async (t) => {
  const mail = await startMailServer(t);
  const ca = await startCa(t, { challenges: ['email'], probeParameters: ['email'], mail });
  const { cOpts, profile, request } = await theirRequester(t, ca);
  const { entries } = await ndncert.requestProbe({
    cOpts,
    profile,
    parameters: { email: Buffer.from('a@example.org') },
  });
  assert.deepEqual(
    entries.map(({ prefix, maxSuffixLength }) => [`${prefix}`, maxSuffixLength]),
    [['/8=lab/8=a%40example.org', 3]],
  );
  await request(entries[0].prefix, new ndncert.ClientEmailChallenge('a@example.org', mail.code));
});

test('the NDNts requester gets a certificate by possession, polling until the operator decides', async (t) => {
  const ca = await startCa(t);
  const { request } = await theirRequester(t, ca);
  const { certificate, privateKey } = await request(
    '/lab/a',
    new ndncert.ClientPinChallenge(ca.pin),
  );
  ca.approver.answer = async () => {
    const entries = auditOf(ca).length;
    await eventually(() => auditOf(ca).length > entries, 'a reply that asks for the proof again');
    return { choice: 'once' };
  };
  await request('/lab/a/phone', new ndncert.ClientPossessionChallenge(certificate, privateKey));
});

async function theirCa(t, mail) {
  const { fw, address } = await startForwarder(t, scratchFile('fw.sock'));
  const [signer, publicKey] = await generateSigningKey('/theirs');
  const cert = await Certificate.selfSign({
    privateKey: signer,
    publicKey,
    validity: ValidityPeriod.daysFromNow(30),
  });
  const profile = await ndncert.CaProfile.build({
    ...{
      prefix: new Name('/theirs'),
      info: 'NDNts',
      probeKeys: ['user'],
      maxValidityPeriod: 86_400_000,
    },
    ...{ cert, signer },
  });

  const pins = [];
  const pin = new ndncert.ServerPinChallenge();
  pin.addEventListener('newpin', (event) => pins.push(event.pin));
  const { host, port, user, password: pass, from } = mail.settings;
  const email = new ndncert.ServerEmailChallenge({
    mail: createTransport({ host, port, ignoreTLS: true, auth: { user, pass } }),
    template: { from, subject: 'Code', text: 'Your code is $pin$' },
  });
  const server = ndncert.Server.create({
    pOpts: { fw },
    repo: { insert: async (data) => void produce(data.name, async () => data, { fw }) },
    ...{ profile, signer },
    probe: async ({ user }) => ({
      entries: [{ prefix: new Name(`/theirs/${Buffer.from(user)}`) }],
    }),
    challenges: [pin, email, new ndncert.ServerPossessionChallenge(await createVerifier(cert))],
  });
  t.after(() => server.close());
  return {
    pins,
    place: { ca: '/theirs', address, fingerprint: Buffer.from(profile.certDigest).toString('hex') },
  };
}

for (const dialect of ['deployed', 'specification']) {
  test(`our requester gets certificates from the NDNts CA by each challenge, in the ${dialect} form`, async (t) => {
    const mail = await startMailServer(t);
    const [{ pins, place }, requester] = await Promise.all([theirCa(t, mail), newRing(t)]);
    const asked = await ndn.requestNdnCertificate(requester, {
      ...place,
      dialect,
      parameters: { user: 'a' },
    });
    assert.equal((await ndn.enterNdnCode(requester, { id: asked.id, code: 'wrong' })).triesLeft, 2);
    const { certificate } = await ndn.enterNdnCode(requester, { id: asked.id, code: pins[0] });
    assert.deepEqual([certificate.subject, certificate.issuer], ['/theirs/a', '/theirs']);

    const renewed = await ndn.renewNdnCertificate(requester, { certificate: certificate.id });
    assert.notEqual(renewed.certificate.sha256, certificate.sha256);

    const { id } = await ndn.requestNdnCertificate(requester, {
      ...place,
      dialect,
      name: '/theirs/b',
      email: 'b@example.org',
    });
    assert.equal(
      (await ndn.enterNdnCode(requester, { id, code: await mail.code() })).certificate.subject,
      '/theirs/b',
    );
  });
}
