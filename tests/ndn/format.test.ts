import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Name } from '@ndn/packet';
import fc from 'fast-check';
import { generateKeyPair } from '../../app/crypto/private-keys.ts';
import {
  draftCertificate,
  readNdnCertificate,
  SELF,
} from '../../app/features/ndn/format/certificate.ts';
import { readCaConf, readClientConf } from '../../app/features/ndn/format/configuration.ts';
import { readNdnFile, writeNdndKey } from '../../app/features/ndn/format/key-files.ts';
import * as messages from '../../app/features/ndn/format/messages.ts';
import { completeData } from '../../app/features/ndn/format/packets.ts';
import { component, nameText, parseIdentity, parseName } from '../../app/formats/ndn-names.ts';
import { Opener } from '../../app/formats/opener.ts';
import { readPem } from '../../app/formats/pem.ts';
import { SEEDED, survivesMutation } from '../support/properties.ts';

const { spki, pkcs8 } = await generateKeyPair('p256');
const keyName = new Name('/lab/KEY/k');
const bytes = completeData(
  draftCertificate({ keyName, spki, notBefore: 0, notAfter: 1e12 }, SELF, {
    locator: keyName,
    type: 'p256',
  }),
);
const base64 = Buffer.from(bytes).toString('base64');
const parameters = messages.textParameters({ code: '123456' });
const readFile = (file) => readNdnFile(file, new Opener());

const CA_CONF = `{
  "ca-prefix": "/lab", "max-validity-period": 3600, "max-suffix-length": "2",
  "supported-challenges": [{ "challenge": "PIN" }, { "challenge": "dns" }],
  "redirect-to": [{ "certificate": "${base64}", "policy-type": "param", "policy-param": "group=a" }],
  "name-assignment": { "param": "/group/email", "param": "/group/name", "random": "" }
}`;

const SAMPLES = {
  certificate: [bytes, readFile],
  'ndnd key': [readPem(writeNdndKey(keyName, 'p256', pkcs8), 'NDN KEY')[0].bytes, readFile],
  'ca.conf': [Buffer.from(CA_CONF), readCaConf],
  'client.conf': [
    Buffer.from(`{"ca-list":[{"ca-prefix":"/lab","certificate":"${base64}"}]}`),
    readClientConf,
  ],
  profile: [
    messages.writeProfile({
      prefix: keyName,
      info: 'x',
      probeParameters: ['a'],
      maxValiditySeconds: 9,
      certificate: readNdnCertificate(bytes),
    }),
    messages.readProfile,
  ],
  'PROBE reply': [
    messages.writeProbeReply(
      { entries: [{ name: keyName, longerBy: 2 }], redirects: [keyName] },
      'deployed',
    ),
    messages.readProbeReply,
  ],
  'NEW request': [messages.writeNew(new Uint8Array(65), bytes), messages.readNew],
  'CHALLENGE request': [messages.writeChallenge('pin', parameters), messages.readChallenge],
  'CHALLENGE reply': [
    messages.writeChallengeReply({ state: 'issued', name: keyName, hint: keyName }, 'deployed'),
    messages.readChallengeReply,
  ],
  error: [messages.writeError(4, 'no'), messages.readError],
};

for (const [name, [sample, parse]] of Object.entries(SAMPLES)) {
  test(`a damaged ${name} gives a result or one of our errors`, async () => {
    assert.ok(await parse(sample));
    await survivesMutation(sample, parse);
  });
}

test('any name is shown in plain ASCII that reads back as the same name', () => {
  const names = fc.array(fc.uint8Array({ maxLength: 12 }), { minLength: 1, maxLength: 4 });
  fc.assert(
    fc.property(names, (values) => {
      const name = new Name(values.map((value) => component(value)));
      assert.match(nameText(name), /^[!-~]+$/);
      assert.ok(parseName(nameText(name)).equals(name));
    }),
    SEEDED,
  );
});

test('a typed name keeps its accents and signs, and a doubtful one is refused', () => {
  assert.equal(
    nameText(parseName(' ndn:/lab/zoe\u0308 b/1st=a@x/ ')),
    '/lab/zo%C3%AB%20b/1st%3Da%40x',
  );
  for (const typed of ['', '/', 'lab', '/100%', '/lab/KEY/k'])
    assert.throws(() => parseIdentity(typed), { code: 'invalid-input' }, typed);
});

test('a ca.conf keeps repeated name assignments, and says what is left out', () => {
  const { settings, skipped } = readCaConf(
    Buffer.from(`\ufeff${CA_CONF.replaceAll('\n', '\r\n')}`, 'utf16le'),
  );
  assert.deepEqual(
    settings.naming.map(({ parameters }) => parameters),
    [['group', 'email'], ['group', 'name'], []],
  );
  assert.deepEqual(settings.redirects, [{ certificate: base64, parameter: 'group', value: 'a' }]);
  assert.deepEqual(
    [settings.challenges, skipped],
    [['pin'], ['The challenge "dns" is not supported.']],
  );
});

test('a certificate that is cut short says so', () =>
  assert.rejects(readFile(bytes.subarray(0, 100)), /cut short/));
