// A CA and its requesters, each with a ring of its own, on loopback.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { SMTPServer } from 'smtp-server';
import * as ndn from '../../app/features/ndn/operations/index.ts';
import { eventually } from './project.ts';
import { newRing } from './rings.ts';

export const ANY_PORT = { mode: 'listen', address: 'tcp://127.0.0.1:0' };

/** An SMTP server that wants the account `ca` with the password `mail secret`, and keeps what it is sent. */
export async function startMailServer(t) {
  const messages = [];
  const server = new SMTPServer({
    disabledCommands: ['STARTTLS'],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth: ({ username, password }, _, done) =>
      username === 'ca' && password === 'mail secret'
        ? done(null, { user: username })
        : done(new Error('No such account')),
    async onData(stream, { envelope }, done) {
      const text = Buffer.concat(await stream.toArray()).toString();
      messages.push({ to: envelope.rcptTo.map(({ address }) => address), text });
      done();
    },
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const { port } = server.server.address();
  return {
    messages,
    settings: {
      host: '127.0.0.1',
      port,
      security: 'none',
      user: 'ca',
      password: 'mail secret',
      from: 'ca@example.org',
    },
    code: async () =>
      /code is (\d{6})/.exec((await eventually(() => messages.at(-1), 'an email')).text)[1],
  };
}

/** Starts the CA `name` of `context`. The result's `place` is what a requester needs in order to reach and trust it. */
export async function serve(context, name, transport = ANY_PORT) {
  const { address, fingerprint } = await ndn.startNdnCa(context, { ca: name, transport });
  const status = async () => (await ndn.listNdnCas(context, {})).find((ca) => ca.name === name);
  const requests = async () => (await status()).requests;
  return {
    ...context,
    place: { ca: name, address, fingerprint },
    status,
    requests,
    pin: () => eventually(async () => (await requests()).findLast(({ pin }) => pin)?.pin, 'a PIN'),
  };
}

export async function startCa(
  t,
  { name = '/lab', transport = ANY_PORT, mail = undefined, ...settings } = {},
) {
  const context = await newRing(t);
  await ndn.createNdnCa(context, { name, ...settings });
  if (mail) await ndn.setNdnMailServer(context, { ca: name, ...mail.settings });
  context.approver.prompts.length = 0;
  return serve(context, name, transport);
}

/** Goes through the PIN challenge, and returns the certificate's row. */
export async function obtain(requester, ca, name, options = {}) {
  const { id } = await ndn.requestNdnCertificate(requester, { ...ca.place, name, ...options });
  const outcome = await ndn.enterNdnCode(requester, { id, code: await ca.pin() });
  assert.equal(outcome.state, 'issued');
  return outcome.certificate;
}
