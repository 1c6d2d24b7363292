import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildChain } from '../../app/features/noise/chain.ts';
import { reporter } from '../../app/features/noise/report.ts';
import { NO_KNOWLEDGE } from '../../app/features/noise/trust.ts';
import { looseSigner } from '../support/noise.ts';

const [root, issuer, user] = [
  looseSigner('Root', 'ca'),
  looseSigner('Issuer', 'ca'),
  looseSigner('User', 'chat'),
];
const leaf = issuer.sign(user.certificate);
const introduction = root.sign(issuer.certificate);

const trusting = (signer, terms = {}) => ({
  ...NO_KNOWLEDGE,
  anchorFor: ({ key }) =>
    signer.key.key.equals(key) ? { name: 'Our root', introducer: true, ...terms } : undefined,
});
const judge = (knowledge, offered, certificate = leaf) =>
  reporter(knowledge, offered)(certificate)[0];

test('a path runs from the trusted key through those that it introduced', () => {
  const { trusted, path, signer } = judge(trusting(root), [introduction]);
  assert.equal(trusted, true);
  assert.deepEqual(
    path.map(({ name }) => name),
    ['Our root', 'Issuer'],
  );
  assert.equal(signer.claimed, false);
});

test('a key introduces others only if it may, and only for its roles', () => {
  assert.match(
    judge(trusting(root, { introducer: false }), [introduction]).whyUntrusted,
    /not to introduce/,
  );
  assert.match(
    judge(trusting(root, { roles: ['mail'] }), [introduction]).whyUntrusted,
    /not for the role "chat"/,
  );
  assert.equal(judge(trusting(root, { roles: ['chat'] }), [introduction]).trusted, true);
});

test('an expired, forged or compromised link breaks the path', () => {
  const expired = { validTo: '2021-01-01T00:00:00Z' };
  const forged = { ...issuer.certificate, signatures: root.sign(user.certificate).signatures };
  const compromised = { ...trusting(root), isCompromised: ({ key }) => issuer.key.key.equals(key) };
  assert.equal(judge(trusting(root), [root.sign(issuer.certificate, expired)]).trusted, false);
  assert.equal(
    judge(trusting(root), [introduction], issuer.sign(user.certificate, expired)).trusted,
    false,
  );
  assert.equal(judge(trusting(root), [forged]).trusted, false);
  assert.match(judge(compromised, [introduction]).whyUntrusted, /compromised/);
});

test('a path has at most four introductions, and a loop ends', () => {
  function through(count) {
    const signers = [
      root,
      ...Array.from({ length: count }, (_, index) => looseSigner(`Signer ${index}`)),
    ];
    const offered = signers
      .slice(1)
      .map(({ certificate }, index) => signers[index].sign(certificate));
    return judge(trusting(root), offered, signers.at(-1).sign(user.certificate)).trusted;
  }
  assert.deepEqual([4, 5].map(through), [true, false]);
  assert.equal(judge(NO_KNOWLEDGE, [introduction, issuer.sign(root.certificate)]).trusted, false);
});

test("a signer's name is a claim unless the owner or a trusted signer tied it to the key", () => {
  const impostor = looseSigner('Our root');
  const claimed = judge(
    trusting(root),
    [impostor.sign(impostor.certificate)],
    impostor.sign(user.certificate),
  );
  assert.deepEqual(
    [claimed.signer.name, claimed.signer.claimed, claimed.trusted],
    ['Our root', true, false],
  );

  const known = judge(trusting(root), [], root.sign(user.certificate));
  assert.deepEqual([known.signer.name, known.signer.claimed], ['Our root', false]);
  assert.deepEqual(known.facts.find(({ claimed }) => claimed).value, 'Root');

  const borrowed = judge(trusting(root), [], {
    ...user.certificate,
    signatures: introduction.signatures,
  });
  assert.deepEqual([borrowed.state, borrowed.signer.claimed], ['invalid', true]);
});

test('every place for a watermark is pointed out', () => {
  const kinds = (terms) =>
    judge(NO_KNOWLEDGE, [], root.sign(user.certificate, terms)).watermarks.map(({ kind }) => kind);
  assert.deepEqual(kinds({ validTo: '2040-12-31T23:59:59Z' }), []);
  assert.deepEqual(
    kinds({
      nonce: Buffer.alloc(16),
      meta: [{ name: 'Seen', value: '7' }],
      validTo: '2040-12-31T13:37:00Z',
      unknown: [{ number: 16, wireType: 2, payload: Buffer.of(1) }],
    }),
    ['nonce', 'meta', 'timestamp', 'private-use'],
  );
});

test("a chain takes the best attested certificate for each signer's key", () => {
  const decoy = {
    ...issuer.certificate,
    subject: { ...issuer.certificate.subject, name: 'Decoy' },
  };
  const chain = buildChain(leaf, trusting(root), [
    user.sign(decoy),
    root.certificate,
    introduction,
    looseSigner('Other').certificate,
  ]);
  assert.deepEqual(
    chain.map(({ subject }) => subject.name),
    ['User', 'Issuer', 'Root'],
  );
});

test('each key is looked up once, however many paths cross it', () => {
  const signers = Array.from({ length: 8 }, (_, at) => looseSigner(`Signer ${at}`, `role ${at}`));
  const web = signers.map(({ certificate }) =>
    signers.reduce((signed, signer) => signer.sign(signed), certificate),
  );
  let lookUps = 0;
  const report = reporter({ ...NO_KNOWLEDGE, isCompromised: () => ++lookUps < 0 }, web);
  assert.equal(web.flatMap(report).length, 64);
  assert.equal(lookUps, signers.length);
});
