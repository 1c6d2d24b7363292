// Tries a relay as a session would use it, and reports each step.
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import { ConnectionFailed } from '../../errors.ts';
import { DAY_MS } from '../../formats/dates.ts';
import { isLoopback } from './address.ts';
import { RelayClient } from './client.ts';
import { type Stage, Unreachable } from './diagnosis.ts';
import { dial, type Dialling } from './socket.ts';

const PROBE = Buffer.from('Countersign is testing this relay.').toString('base64');
const SESSION_SECONDS = 30;
const SOON_MS = 14 * DAY_MS;

const TITLES = {
  network: 'Connection',
  proxy: 'Proxy tunnel',
  tls: 'Certificate',
  websocket: 'WebSocket',
  greeting: 'Greeting',
  session: 'Test session',
};

export interface CheckStep {
  name: keyof typeof TITLES;
  title: string;
  ok: boolean;
  detail: string;
}

export interface RelayCheck {
  /** The origin: an access token is left out. */
  relay: string;
  ok: boolean;
  /** Up to and including the first that failed. */
  steps: CheckStep[];
  remedy?: string | undefined;
  warnings: string[];
  motd?: string | undefined;
}

function certificateOf(socket: Socket) {
  const { issuer, valid_to: validTo = '' } =
    socket instanceof TLSSocket ? socket.getPeerCertificate() : {};
  return { issuer: issuer?.CN ?? issuer?.O ?? 'an unnamed authority', expires: new Date(validTo) };
}

/** Returns the milliseconds that one message took. Both connections are ours, so nothing is signed. */
async function exchangeMessage(initiator: RelayClient, signer: RelayClient): Promise<number> {
  const session = { session_id: randomUUID() };
  await initiator.call(
    { api: 'create-session', payload: { ...session, ttl: SESSION_SECONDS, context: null } },
    'session-created',
  );
  await signer.call(
    { api: 'join-session', payload: { ...session, context: null } },
    'session-joined',
  );
  await initiator.reply('session-joined');

  const started = performance.now();
  await initiator.call(
    { api: 'send-message', payload: { ...session, message: PROBE } },
    'message-sent',
  );
  const { payload } = await signer.reply('peer-message');
  if (payload.message !== PROBE) throw new ConnectionFailed('The relay altered a message.');
  const milliseconds = performance.now() - started;

  initiator.send({ api: 'goodbye', payload: { ...session, reason: 'test finished' } });
  return milliseconds;
}

export async function checkRelay(dialling: Dialling, signal: AbortSignal): Promise<RelayCheck> {
  const { relay, proxy } = dialling;
  const check: RelayCheck = { relay: relay.origin, ok: false, steps: [], warnings: [] };
  const note = (name: CheckStep['name'], detail: string, ok = true) =>
    void check.steps.push({ name, title: TITLES[name], ok, detail });

  function onLayer(stage: Stage, socket: Socket): void {
    if (stage === 'network')
      return note(
        stage,
        proxy
          ? `Reached the proxy ${proxy.url.origin}, from ${proxy.source}.`
          : `Reached ${relay.host} with no proxy.`,
      );
    if (stage === 'proxy') return note(stage, `Open to ${relay.host}.`);
    if (stage === 'websocket') return note(stage, 'Accepted.');

    const { issuer, expires } = certificateOf(socket);
    note(stage, `Issued by ${issuer}, and valid until ${expires.toJSON()?.slice(0, 10)}.`);
    if (expires.getTime() - Date.now() < SOON_MS)
      check.warnings.push("The relay's certificate expires within two weeks.");
  }

  if (relay.protocol === 'ws:' && !isLoopback(relay.href))
    check.warnings.push(
      'With ws://, others on the network can see session ids and any access token. Prefer wss://.',
    );

  const clients: RelayClient[] = [];
  async function open(how: Dialling): Promise<RelayClient> {
    const client = await RelayClient.open(relay.href, () => dial(how, signal), signal);
    clients.push(client);
    return client;
  }

  let step: CheckStep['name'] = 'greeting';
  try {
    const initiator = await open({ ...dialling, onLayer });
    check.motd = initiator.motd;
    note(step, 'It has every call that signing needs.');

    step = 'session';
    const milliseconds = await exchangeMessage(initiator, await open(dialling));
    note(step, `A message crossed it in ${Math.ceil(milliseconds)} ms.`);
    check.ok = true;
  } catch (error) {
    if (!(error instanceof ConnectionFailed)) throw error;
    if (error instanceof Unreachable) {
      const sentence = error.finding.replace(/^./, (letter) => letter.toUpperCase());
      note(step === 'session' ? step : error.stage, `${sentence}.`, false);
      check.remedy = error.remedy;
    } else {
      note(step, error.message, false);
      check.remedy =
        step === 'greeting'
          ? 'Check that this is the address of a signing relay.'
          : "Tell the relay's operator. Several relays behind one address must share a Redis.";
    }
  } finally {
    for (const client of clients) client.close();
  }
  return check;
}
