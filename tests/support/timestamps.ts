// An RFC 3161 server on loopback, whose answers are those of `openssl ts -reply`.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { Asn1 } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { tool } from './programs.ts';
import { scratchFolder } from './project.ts';

const CONFIGURATION = `
[tsa]
default_tsa = ours
[ours]
serial = $ENV::SERIAL
signer_cert = tsa.crt
signer_key = tsa.key
certs = ca.crt
signer_digest = sha256
default_policy = 1.2.3.4.1
digests = sha1, sha256, sha384, sha512
ess_cert_id_alg = sha256
clock_precision_digits = 3
`;

let folder;
let serials = 0;

/** Made once for all the servers of a test file. */
function authority() {
  if (folder) return folder;
  folder = scratchFolder();
  const certify = (name, subject, ...more) =>
    tool(
      'openssl',
      ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '30', '-subj', subject]
        .concat('-keyout', `${name}.key`, '-out', `${name}.crt`)
        .concat(more),
      { cwd: folder },
    );
  certify('ca', '/CN=Test time-stamp root');
  certify(
    'tsa',
    '/CN=Test time-stamp server',
    ...['-CA', 'ca.crt', '-CAkey', 'ca.key', '-addext', 'basicConstraints=critical,CA:FALSE'],
    ...['-addext', 'extendedKeyUsage=critical,timeStamping'],
  );
  writeFileSync(join(folder, 'tsa.cnf'), CONFIGURATION);
  return folder;
}

/** What openssl answers to an encoded TimeStampReq. */
export async function replyTo(query) {
  const [cwd, name] = [authority(), `query-${++serials}`];
  writeFileSync(join(cwd, name), query);
  const { stdout } = await promisify(execFile)(
    'openssl',
    ['ts', '-reply', '-config', 'tsa.cnf', '-queryfile', name],
    { cwd, encoding: 'buffer', env: { ...process.env, SERIAL: `${name}.serial` } },
  );
  return stdout;
}

const imprintOf = (hash, oid, bytes) =>
  der.sequence(
    der.sequence(der.oid(oid), der.NULL),
    der.octetString(createHash(hash).update(bytes).digest()),
  );
const sha256Imprint = (bytes) => imprintOf('sha256', '2.16.840.1.101.3.4.2.1', bytes);
const WITH_CERTIFICATES = Uint8Array.of(1, 1, 0xff);
const queryOf = (imprint, ...nonce) =>
  der.sequence(der.integer(1), imprint, ...nonce, WITH_CERTIFICATES);

/** Each answers one request badly. */
const FAULTS = {
  unavailable: (_, response) => response.writeHead(503).end(),
  notFound: (_, response) => response.writeHead(404).end(),
  hangUp: (_, response) => response.destroy(),
  silence() {},
  webPage: (_, response) => response.end('<html>Sign in to this network</html>'),
  huge: (_, response) => response.end(Buffer.alloc(2 ** 21)),
  /** openssl is asked for a hash that it does not accept. */
  rejection: () => replyTo(queryOf(imprintOf('md5', '1.2.840.113549.2.5', 'other'))),
  otherImprint: (query) => replyTo(queryOf(sha256Imprint('other'), query.at(2).encoded)),
  otherNonce: (query) => replyTo(queryOf(query.at(1).encoded, der.integer(7))),
  noCertificate: (query) =>
    replyTo(der.sequence(...query.children.slice(0, 3).map(({ encoded }) => encoded))),
  async badSignature(query) {
    const reply = await replyTo(query.encoded);
    reply[reply.length - 1] ^= 1;
    return reply;
  },
};

/**
 * The next requests each take a name off `faults`, and all wait for what `delay` returns. Both can
 * be changed later. With `replay`, an imprint always gets the first reply that it got. That has the
 * first request's nonce, so whoever checks nonces must go first, and the other use `tokenFor`.
 */
export async function startTimestampServer(
  t,
  { faults = [], replay = false, delay = () => {} } = {},
) {
  const replies = new Map();
  function answer(query) {
    const imprint = Buffer.from(query.at(1).at(1).octets()).toString('hex');
    if (!replay || !replies.has(imprint)) replies.set(imprint, replyTo(query.encoded));
    return replies.get(imprint);
  }

  const http = createServer(async (request, response) => {
    const body = await buffer(request).catch(() => {});
    if (!body) return;
    server.requests++;
    const fault = server.faults.shift();
    await server.delay();
    const reply = await (fault ? FAULTS[fault] : answer)(Asn1.parse(body, 'query'), response);
    if (reply instanceof Uint8Array)
      response.writeHead(200, { 'content-type': 'application/timestamp-reply' }).end(reply);
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');

  const server = {
    url: `http://127.0.0.1:${http.address().port}/`,
    /** The path of the root certificate, for `openssl ts -verify -CAfile`. */
    root: join(authority(), 'ca.crt'),
    requests: 0,
    faults: [...faults],
    delay,
    /** The token for a signature, with no request made. It serves as a `Finishing`'s `stamp`. */
    async tokenFor(signature) {
      const reply = await answer(Asn1.parse(queryOf(sha256Imprint(signature)), 'query'));
      return Asn1.parse(reply, 'reply').at(1).encoded;
    },
    close() {
      http.close();
      http.closeAllConnections();
    },
  };
  t.after(server.close);
  return server;
}
