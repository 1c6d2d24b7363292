import assert from 'node:assert/strict';
import { test } from 'node:test';
import { renewX509 } from '../../app/features/x509/operations/authority.ts';
import { describeX509 } from '../../app/features/x509/operations/details.ts';
import { createX509Request } from '../../app/features/x509/operations/identities.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';
import { crlOf, issue, opensslRequest, opensslVerify, selfSigned } from '../support/x509.ts';

const AWKWARD = [
  'Example, Inc.',
  'C++ + O=Co',
  'The "Best" \'one\'',
  'a\\b/CN=c;<d>',
  '#1 株式会社 Ünï Ελλάς שלום 🔑',
];

for (const value of AWKWARD) {
  test(`the subject ${value} survives requests, issuing, renewal and being typed again`, async (t) => {
    const context = await newRing(t);
    const slashed = `/CN=${value.replace(/[\\/+]/g, '\\$&')}/O=Next`;
    const subjectIn = (kind, file) =>
      openssl(kind, '-in', file, '-noout', '-subject', '-nameopt', 'utf8,sep_multiline');
    const expected = `subject=\n    CN=${value}\n    O=Next\n`;
    const root = await selfSigned(context, 'Root', { subject: `${slashed}/OU=Root` });

    const leaf = await issue(context, root, { file: opensslRequest(slashed).file });
    const renewed = scratchFile('renewed.pem');
    await renewX509(context, { item: leaf.id, out: renewed });
    assert.equal(subjectIn('x509', renewed), expected);
    assert.match(
      opensslVerify(
        '-CAfile',
        root.file,
        '-crl_check',
        '-CRLfile',
        (await crlOf(context, root)).file,
        renewed,
      ).output,
      /OK/,
    );

    const [{ facts }] = await describeX509(context, { file: renewed });
    const asOpensslPrints = openssl('x509', '-in', renewed, '-noout', '-subject');
    for (const subject of [
      slashed,
      facts[0].value,
      asOpensslPrints,
      [
        { type: 'CN', value },
        { type: 'O', value: 'Next' },
      ],
    ]) {
      const out = scratchFile('again.csr');
      await createX509Request(context, { key: root.key, subject, out });
      assert.equal(subjectIn('req', out), expected, String(subject));
    }
  });
}
