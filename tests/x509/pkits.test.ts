// NIST's path validation suite, where it is at hand, with every authority and list on offer.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { attempt } from '../../app/errors.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { readCrl } from '../../app/formats/x509/crl.ts';
import { bestPath } from '../../app/formats/x509/paths.ts';
import { needsOutside, outsidePath } from '../support/project.ts';

/** Good chains that are refused: they need DSA, or a list that another authority signs. */
const UNSUPPORTED = [
  'ValidDSAParameterInheritanceTest5',
  'ValidDSASignaturesTest4',
  'ValidIDPwithindirectCRLTest24',
  'ValidIDPwithindirectCRLTest25',
  'ValidcRLIssuerTest28',
  'ValidcRLIssuerTest29',
  'ValidcRLIssuerTest30',
  'ValidcRLIssuerTest33',
];

test('PKITS: no bad chain is accepted, and only the unsupported are refused', needsOutside, () => {
  const namesIn = (folder) => readdirSync(outsidePath('pkits', folder)).sort();
  const bytesOf = (folder, name) => readFileSync(outsidePath('pkits', folder, name));
  const read = (name) => attempt(() => readCertificate(bytesOf('certs', name)));
  const anchor = read('TrustAnchorRootCertificate.crt');
  const authorities = namesIn('certs')
    .filter((name) => !name.endsWith('EE.crt'))
    .flatMap((name) => read(name) ?? []);
  const lists = namesIn('crls').map((name) => readCrl(bytesOf('crls', name)));
  const trust = {
    at: new Date('2020-01-01'),
    requireLists: true,
    candidatesFor: () => authorities,
    listsOf: () => lists,
    isAnchor: ({ bytes }) => Buffer.compare(bytes, anchor.bytes) === 0,
  };

  const cases = namesIn('certs').filter((name) => /^(Valid|Invalid).*EE\.crt$/.test(name));
  const wrong = cases.filter((name) => {
    const leaf = read(name);
    const isValid =
      Boolean(leaf) && bestPath(leaf, trust).every(({ problems }) => problems.length === 0);
    return isValid !== name.startsWith('Valid');
  });
  assert.equal(cases.length, 203);
  assert.deepEqual(
    wrong.map((name) => name.replace('EE.crt', '')),
    UNSUPPORTED,
  );
});
