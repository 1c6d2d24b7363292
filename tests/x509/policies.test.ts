// Policies, and lists with a scope or another signer, beside `openssl verify`.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { verifyX509 } from '../../app/features/x509/operations/trust.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { lockedContext, newRing } from '../support/rings.ts';
import { CA, chain, LEAF, opensslCertificate, opensslCrl, opensslVerify } from '../support/x509.ts';

const REQUIRED = 'policyConstraints=requireExplicitPolicy:0';
const has = (...policies) => `certificatePolicies=${policies.join(',')}`;
const ANY = '2.5.29.32.0';
const joined = (files) => scratchFile('all.pem', files.map((file) => readFileSync(file)).join(''));

for (const [what, valid, ...levels] of [
  ['a required policy that the leaf has', true, [REQUIRED, has('1.2.3')], [has('1.2.3')]],
  ['a required policy that the leaf lacks', false, [REQUIRED, has('1.2.3')], [has('1.2.4')]],
  ['policies that differ where none is required', true, [has('1.2.3')], [has('1.2.4')]],
  ['a mapped policy', true, [REQUIRED, has('1.2.3'), 'policyMappings=1.2.3:1.2.4'], [has('1.2.4')]],
  [
    'a policy that was mapped away',
    false,
    [REQUIRED, has('1.2.3'), 'policyMappings=1.2.3:1.2.4'],
    [has('1.2.3')],
  ],
  [
    'a mapping that is inhibited',
    false,
    [`${REQUIRED},inhibitPolicyMapping:0`, has('1.2.3')],
    [has('1.2.3'), 'policyMappings=1.2.3:1.2.4'],
    [has('1.2.4')],
  ],
  ['any policy', true, [REQUIRED, has('1.2.3')], [has(ANY)]],
  [
    'any policy where it is inhibited',
    false,
    [REQUIRED, has('1.2.3'), 'inhibitAnyPolicy=0'],
    [has(ANY)],
  ],
]) {
  test(`a chain with ${what} is ${valid ? 'valid' : 'refused'}, as in openssl`, async (t) => {
    const { anchors, intermediates, leaf } = chain(
      CA,
      ...levels.map((level, index) => [...(index < levels.length - 1 ? CA : LEAF), ...level]),
    );
    const [root, middle] = [anchors[0].file, joined(intermediates.map(({ file }) => file))];
    const theirs = opensslVerify('-policy', ANY, '-CAfile', root, '-untrusted', middle, leaf.file);
    assert.equal(theirs.valid, valid, theirs.output);
    const ours = await verifyX509(lockedContext(t), {
      file: leaf.file,
      anchors: [root],
      intermediates: [middle],
    });
    assert.deepEqual(
      ours.problems.map(({ rule }) => rule),
      valid ? [] : ['policy'],
    );
  });
}

test('mappings that would make a tree of 20 to the 8th power are judged all the same', async (t) => {
  const policies = Array.from({ length: 20 }, (_, index) => `1.2.${index}`);
  const pairs = policies.flatMap((from) => policies.map((to) => `${from}:${to}`));
  const level = [...CA, REQUIRED, has(...policies), `policyMappings=${pairs.join(',')}`];
  const { anchors, intermediates, leaf } = chain(CA, ...Array(8).fill(level), [has('1.2.7')]);
  const { problems } = await verifyX509(lockedContext(t), {
    file: leaf.file,
    anchors: [anchors[0].file],
    intermediates: intermediates.map(({ file }) => file),
  });
  assert.deepEqual(problems, []);
});

test("a list counts if another key of the same authority signed it, and not a namesake's", async (t) => {
  const {
    made: [root, issuer, leaf],
  } = chain(CA, { subject: '/CN=Issuer', extensions: CA }, LEAF);
  const signerUnder = (parent) =>
    opensslCertificate('/CN=Issuer', { issuer: parent, extensions: ['keyUsage=cRLSign'] });
  const check = (signer, revoked, { rootRevokes = [], others = [] } = {}) =>
    verifyX509(lockedContext(t), {
      file: leaf.file,
      anchors: [root.file],
      intermediates: [issuer, signer, ...others].map(({ file }) => file),
      crls: [
        opensslCrl(root, rootRevokes),
        opensslCrl(signer, revoked),
        ...others.map((other) => opensslCrl(other, [])),
      ],
      requireCrls: true,
    });
  const rules = async (...terms) => (await check(...terms)).problems.map(({ rule }) => rule);

  const signer = signerUnder(root);
  const lists = joined(
    [root, signer].map((one) => opensslCrl(one, [], { options: ['-crlexts', 'named'] })),
  );
  const untrusted = joined([issuer.file, signer.file]);
  const theirs = opensslVerify(
    '-crl_check_all',
    '-extended_crl',
    '-CAfile',
    root.file,
    '-untrusted',
    untrusted,
    '-CRLfile',
    lists,
    leaf.file,
  );
  assert.ok(theirs.valid, theirs.output);
  assert.deepEqual(await rules(signer, []), []);
  assert.deepEqual(await rules(signer, [leaf]), ['revoked']);
  assert.deepEqual(await rules(signer, [], { rootRevokes: [signer] }), ['revocation-list']);
  assert.deepEqual(await rules(signerUnder(undefined), []), ['revocation-list']);
  for (const parent of [root, issuer]) {
    const holder = opensslCertificate('/CN=Issuer', { issuer: parent, extensions: LEAF });
    assert.deepEqual(await rules(holder, []), ['revocation-list']);
  }
  const sibling = opensslCertificate('/CN=Sibling', { issuer: root, extensions: CA });
  assert.deepEqual(await rules(signerUnder(sibling), [], { others: [sibling] }), [
    'revocation-list',
  ]);

  const ring = await newRing(t);
  for (const file of [untrusted, opensslCrl(signer, [leaf])]) await importFile(ring, { file });
  const { problems } = await verifyX509(ring, { file: leaf.file, anchors: [root.file] });
  assert.deepEqual(
    problems.map(({ rule }) => rule),
    ['revoked'],
  );
});

test('whatever is given for a check and has no part in it is named', async (t) => {
  const {
    made: [root, leaf],
  } = chain(CA, LEAF);
  const stranger = opensslCertificate('/CN=Stranger', { extensions: CA });
  const damaged = scratchFile(
    'damaged.crl',
    openssl('crl', '-in', opensslCrl(root, [leaf]), '-badsig'),
  );
  const warnings = async (terms) =>
    (
      await verifyX509(lockedContext(t), { file: leaf.file, anchors: [root.file], ...terms })
    ).warnings.join('\n');

  assert.equal(await warnings({ crls: [opensslCrl(root, [])] }), '');
  assert.match(await warnings({ crls: [damaged] }), /damaged.crl was not used: its signature/);
  assert.match(
    await warnings({ crls: [opensslCrl(root, [], { options: ['-md', 'sha224'] })] }),
    /an algorithm that/,
  );
  assert.match(
    await warnings({ crls: [opensslCrl(stranger, [])] }),
    /from no issuer in this chain/,
  );
  assert.match(await warnings({ intermediates: [stranger.file] }), /No certificate in .* is part/);
  assert.match(
    await warnings({ file: joined([leaf.file, stranger.file]) }),
    /has 1 other certificate/,
  );
});
