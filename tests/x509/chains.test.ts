// Our validator beside `openssl verify`, on chains that openssl made.
import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { verifyX509 } from '../../app/features/x509/operations/trust.ts';
import { scratchFile } from '../support/project.ts';
import { lockedContext } from '../support/rings.ts';
import {
  CA,
  chain,
  keyFile,
  LEAF,
  opensslCertificate,
  opensslCrl,
  opensslVerify,
} from '../support/x509.ts';

const DAY_MS = 86_400_000;

const limited = (length) => [`basicConstraints=critical,CA:true,pathlen:${length}`];
const constrained = (constraint, names) => () =>
  chain(CA, [...CA, `nameConstraints=critical,${constraint}`], [`subjectAltName=${names}`]);
const keyed =
  (type, options = []) =>
  () =>
    chain(...[CA, CA, LEAF].map((extensions) => ({ extensions, key: keyFile(type), options })));
const inDirectory = (subject) => () =>
  chain(
    CA,
    {
      extensions: [...CA, 'nameConstraints=critical,permitted;dirName:base'],
      sections: '[base]\nO=Example',
    },
    { extensions: LEAF, subject },
  );

function withBadSignature({ file }) {
  const bytes = Buffer.from(new X509Certificate(readFileSync(file)).raw);
  bytes[bytes.length - 1] ^= 1;
  return {
    file: scratchFile(
      'forged.pem',
      `-----BEGIN CERTIFICATE-----\n${bytes.toString('base64').replace(/.{64}(?=.)/g, '$&\n')}\n-----END CERTIFICATE-----\n`,
    ),
  };
}

const altered =
  (change, ...levels) =>
  () => {
    const built = chain(...(levels.length > 0 ? levels : [CA, CA, LEAF]));
    return { ...built, ...change(built.made) };
  };

/** Each has the rule that it breaks, if it breaks one, and what openssl says of that. */
const CHAINS = {
  'a leaf under a root': [() => chain(CA, LEAF)],
  'three intermediates': [() => chain(CA, CA, CA, CA, LEAF)],
  'RSA keys': [keyed('rsa')],
  'RSA-PSS signatures': [keyed('rsa', ['-sigopt', 'rsa_padding_mode:pss'])],
  'Ed25519 keys': [keyed('ed25519')],
  'a version 1 root': [() => chain([], LEAF)],
  'an intermediate as the anchor': [
    altered(([, middle]) => ({ anchors: [middle], intermediates: [] })),
  ],
  'a cross-certified intermediate': [
    altered(([, middle]) => {
      const other = opensslCertificate('/CN=Other root', { extensions: CA });
      const cross = opensslCertificate('/O=Example/CN=Level 1', {
        extensions: CA,
        key: middle.key,
        issuer: other,
      });
      return { anchors: [other], intermediates: [cross, middle] };
    }),
  ],
  'another root as the anchor': [
    altered(() => ({ anchors: [opensslCertificate('/CN=Other', { extensions: CA })] })),
    'trust',
    /unable to get local issuer/,
  ],
  'a missing intermediate': [
    altered(() => ({ intermediates: [] })),
    'trust',
    /unable to get local issuer/,
  ],
  'an untrusted self-signed leaf': [
    altered(() => ({ leaf: opensslCertificate('/CN=Alone', { extensions: LEAF }) })),
    'trust',
    /self-signed/,
  ],
  'a forged leaf': [
    altered(([, , leaf]) => ({ leaf: withBadSignature(leaf) })),
    'signature',
    /signature failure/,
  ],
  'a forged intermediate': [
    altered(([, middle]) => ({ intermediates: [withBadSignature(middle)] })),
    'signature',
    /signature failure/,
  ],
  'a date within every period': [altered(() => ({ days: 50 }))],
  'a date before the chain began': [
    altered(() => ({ days: -1 })),
    'not-yet-valid',
    /not yet valid/,
  ],
  'an expired leaf': [
    altered(() => ({ days: 5 }), CA, CA, { extensions: LEAF, days: 2 }),
    'expired',
    /has expired/,
  ],
  'an expired intermediate': [
    altered(() => ({ days: 5 }), CA, { extensions: CA, days: 2 }, LEAF),
    'expired',
    /has expired/,
  ],
  'an expired root': [
    altered(() => ({ days: 5 }), { extensions: CA, days: 2 }, CA, LEAF),
    'expired',
    /has expired/,
  ],
  'an issuer that is no authority': [
    () => chain(CA, LEAF, LEAF),
    'basic-constraints',
    /invalid CA/,
  ],
  'an intermediate without basic constraints': [
    () => chain(CA, ['keyUsage=keyCertSign'], LEAF),
    'basic-constraints',
    /invalid CA/,
  ],
  'a root that is no authority': [() => chain(LEAF, LEAF), 'basic-constraints', /invalid CA/],
  'a path length that is just met': [() => chain(limited(1), limited(0), LEAF)],
  "a root's path length exceeded": [
    () => chain(limited(0), CA, LEAF),
    'path-length',
    /path length/,
  ],
  "an intermediate's path length exceeded": [
    () => chain(CA, limited(1), CA, CA, LEAF),
    'path-length',
    /path length/,
  ],
  'a new key for a root, which adds no level': [
    () =>
      chain(
        limited(0),
        {
          extensions: [...CA, 'authorityKeyIdentifier=keyid:always'],
          subject: '/O=Example/CN=Level 0',
        },
        LEAF,
      ),
  ],
  'an authority with no key usage': [() => chain(CA, [CA[0]], LEAF)],
  'an authority that may not sign certificates': [
    () => chain(CA, [CA[0], 'keyUsage=digitalSignature'], LEAF),
    'key-usage',
    /key usage does not include/,
  ],
  'a permitted host': [
    constrained('permitted;DNS:example.org', 'DNS:WWW.example.org,DNS:example.org'),
  ],
  'a host that only ends alike': [
    constrained('permitted;DNS:example.org', 'DNS:badexample.org'),
    'name-constraints',
    /permitted subtree/,
  ],
  'one stray host among permitted ones': [
    constrained('permitted;DNS:example.org', 'DNS:example.org,DNS:example.net'),
    'name-constraints',
    /permitted subtree/,
  ],
  'a domain itself, where only those under it are permitted': [
    constrained('permitted;DNS:.example.org', 'DNS:example.org'),
    'name-constraints',
    /permitted subtree/,
  ],
  'an excluded host': [
    constrained('excluded;DNS:secret.example.org', 'DNS:a.secret.example.org'),
    'name-constraints',
    /excluded subtree/,
  ],
  'a stray host as the common name': [
    () =>
      chain([...CA, 'nameConstraints=permitted;DNS:example.org'], {
        extensions: LEAF,
        subject: '/CN=www.example.net',
      }),
    'name-constraints',
    /permitted subtree/,
  ],
  'a permitted address': [
    constrained('permitted;IP:10.0.0.0/255.0.0.0', 'IP:10.2.3.4,DNS:any.example'),
  ],
  'a stray address': [
    constrained('permitted;IP:10.0.0.0/255.0.0.0', 'IP:11.2.3.4'),
    'name-constraints',
    /permitted subtree/,
  ],
  'an IPv6 address under an IPv4 range': [
    constrained('permitted;IP:10.0.0.0/255.0.0.0', 'IP:2001:db8::1'),
    'name-constraints',
    /permitted subtree/,
  ],
  'a permitted mailbox': [constrained('permitted;email:example.org', 'email:a@example.org')],
  'a mailbox on a subdomain': [
    constrained('permitted;email:example.org', 'email:a@mail.example.org'),
    'name-constraints',
    /permitted subtree/,
  ],
  'a permitted URI': [constrained('permitted;URI:.example.org', 'URI:https://a.example.org/x')],
  'a stray URI': [
    constrained('permitted;URI:.example.org', 'URI:https://example.net/.example.org'),
    'name-constraints',
    /permitted subtree/,
  ],
  'a permitted subject': [inDirectory('/O=EXAMPLE/CN=Leaf')],
  'a stray subject': [inDirectory('/O=Another/CN=Leaf'), 'name-constraints', /permitted subtree/],
  'an unknown extension': [() => chain(CA, ['1.2.3.4=ASN1:NULL'])],
  'an unknown critical extension on the leaf': [
    () => chain(CA, ['1.2.3.4=critical,ASN1:NULL']),
    'extension',
    /unhandled critical/,
  ],
  'an unknown critical extension on an intermediate': [
    () => chain(CA, [...CA, '1.2.3.4=critical,ASN1:NULL'], LEAF),
    'extension',
    /unhandled critical/,
  ],
  'lists that revoke nothing': [
    altered(([root, middle]) => ({ crls: [opensslCrl(root, []), opensslCrl(middle, [])] })),
  ],
  'a revoked leaf': [
    altered(([root, middle, leaf]) => ({
      crls: [opensslCrl(root, []), opensslCrl(middle, [leaf])],
    })),
    'revoked',
    /certificate revoked/,
  ],
  'a revoked intermediate': [
    altered(([root, middle]) => ({ crls: [opensslCrl(root, [middle]), opensslCrl(middle, [])] })),
    'revoked',
    /certificate revoked/,
  ],
  "the leaf's serial number on another issuer's list": [
    altered(([root, middle, leaf]) => ({
      crls: [opensslCrl(root, [leaf]), opensslCrl(middle, [])],
    })),
  ],
  'a missing list': [
    altered(([root]) => ({ crls: [opensslCrl(root, [])] })),
    'revocation-list',
    /unable to get certificate CRL/,
  ],
  'a stale list': [
    altered(([root]) => ({ crls: [opensslCrl(root, [], { days: 1 })], days: 5 }), CA, LEAF),
    'revocation-list',
    /CRL has expired/,
  ],
  "a list in the issuer's name under another key": [
    altered(
      ([, leaf]) => ({
        crls: [opensslCrl(opensslCertificate('/O=Example/CN=Level 0', { extensions: CA }), [leaf])],
      }),
      CA,
      LEAF,
    ),
    'revocation-list',
    /CRL signature failure/,
  ],
};

for (const [name, [build, rule, complaint]] of Object.entries(CHAINS)) {
  test(`we and openssl both ${rule ? 'reject' : 'accept'} ${name}`, async (t) => {
    const { leaf, crls = [], days, made, ...built } = build();
    const [anchors, intermediates] = [built.anchors, built.intermediates].map((list) =>
      list.map(({ file }) => file),
    );
    const at = days && new Date(Date.now() + days * DAY_MS);
    const isRooted = made[0].file === anchors[0];

    const theirs = opensslVerify(
      ...['-CAfile', anchors[0], ...(isRooted ? [] : ['-partial_chain'])],
      ...intermediates.flatMap((file) => ['-untrusted', file]),
      ...crls.flatMap((file) => ['-CRLfile', file, '-crl_check', '-crl_check_all']),
      ...(at ? ['-attime', String(Math.floor(at / 1000))] : []),
      leaf.file,
    );
    const ours = await verifyX509(lockedContext(t), {
      file: leaf.file,
      anchors,
      intermediates,
      crls,
      at: at?.toISOString(),
      requireCrls: crls.length > 0,
    });

    assert.equal(ours.valid, theirs.valid, theirs.output + JSON.stringify(ours.problems));
    assert.deepEqual(
      [...new Set(ours.problems.map((problem) => problem.rule))],
      rule ? [rule] : [],
    );
    assert.match(theirs.output, complaint ?? /OK/);
  });
}

test('a wildcard that covers an excluded host is rejected', async (t) => {
  const { anchors, intermediates, leaf } = constrained(
    'excluded;DNS:secret.example.org',
    'DNS:*.example.org',
  )();
  const { problems } = await verifyX509(lockedContext(t), {
    file: leaf.file,
    anchors: [anchors[0].file],
    intermediates: [intermediates[0].file],
  });
  assert.match(problems[0].message, /\*\.example\.org is within the excluded secret\.example\.org/);
});
