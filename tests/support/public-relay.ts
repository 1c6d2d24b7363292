// A stand-in for rcodesign's public relay, written from the source of its Lambda function and from
// what API Gateway documents. Every frame and every disconnection is a call of its own, in no order.
import { once } from 'node:events';
import { WebSocketServer } from 'ws';
import { WAITING_SECONDS } from '../../app/features/releases/meeting/line.ts';

const APIS = ['create-session', 'goodbye', 'hello', 'join-session', 'send-message'];
const [MAX_FRAME_BYTES, MAX_SECONDS] = [32 * 1024, 1800];
/** A client that waits for its reply sends nothing that could overtake, so a hold must end by itself. */
const HOLD_MS = 60;

const now = () => Math.floor(Date.now() / 1000);
const failure = (code, message) => ({ type: 'error', payload: { code, message } });

/** Throws if that connection has gone. */
function post(to, frame) {
  if (to?.socket.readyState !== 1) throw new Error('Gone');
  to.socket.send(JSON.stringify({ request_id: null, ...frame }));
}

function tryPost(to, frame) {
  try {
    post(to, frame);
    return true;
  } catch {
    return false;
  }
}

/** Nothing expires, a goodbye deletes nothing, a second creation overwrites, and the peer hears before the caller. */
function answer(sessions, from, { request_id, api, payload }) {
  if (api === 'hello') return { type: 'greeting', payload: { apis: APIS, motd: null } };
  const context = payload.context ?? null;
  if (api === 'create-session') {
    const ttl = Math.min(Math.trunc(payload.ttl), MAX_SECONDS);
    sessions.set(payload.session_id, { members: [from], context, ends: now() + ttl });
    return { type: 'session-created', ttl };
  }
  const session = sessions.get(payload.session_id);
  if (api === 'join-session') {
    if (session?.members.length !== 1) return failure('SESSION_JOIN_FAILED', 'cannot join');
    session.members.push(from);
    const joined = { type: 'session-joined', ttl: session.ends - now() };
    post(session.members[0], { request_id, ...joined, payload: { context } });
    return { ...joined, payload: { context: session.context } };
  }
  // An unknown session throws here, as it does there.
  if (!session.members.includes(from)) return failure('NOT_SESSION_MEMBER', 'not a member');
  const peer = session.members.find((it) => it !== from);
  const { message, reason = null } = payload;
  if (api === 'goodbye') {
    tryPost(peer, { request_id, type: 'session-closed', payload: { reason } });
    return { type: 'session-closed' };
  }
  return tryPost(peer, {
    request_id,
    type: 'peer-message',
    payload: { message },
    ttl: session.ends,
  })
    ? { type: 'message-sent', payload: session.ends }
    : failure('MESSAGE_SEND_FAILURE', 'the peer could not be reached');
}

const gatewayError = (message) => ({ message, connectionId: 'Zm9v=', requestId: 'YmFy=' });

function respond(sessions, from, call) {
  if (!call) return { request_id: null, ...failure('REQUEST_JSON_PARSE', 'not JSON') };
  const { request_id = null, api } = call;
  if (!('request_id' in call)) return { request_id, ...failure('NO_REQUEST_ID', 'no request id') };
  if (!api) return { request_id, ...failure('NO_API', 'no api') };
  // The function returns nothing for these, which the gateway takes for a fault.
  if (!APIS.includes(api)) return gatewayError('Internal server error');
  try {
    return { request_id, ...answer(sessions, from, call) };
  } catch {
    return { request_id: null, ...failure('UNHANDLED_EXCEPTION', 'an exception on the server') };
  }
}

function disconnect(sessions, from) {
  for (const [id, { members }] of sessions) {
    if (!members.includes(from)) continue;
    const peer = members.find((it) => it !== from);
    tryPost(peer, { type: 'session-closed', payload: { reason: 'peer disconnected' } });
    sessions.delete(id);
  }
}

function parse(data) {
  try {
    return JSON.parse(data);
  } catch {
    return undefined;
  }
}

/** A signer begins by joining a session, or by making one that only waits. */
const sideOf = ({ api, payload }) =>
  api === 'join-session' || payload?.ttl === WAITING_SECONDS ? 'signer' : 'initiator';

/**
 * `plan({ api, side, ordinal, isBehind })` says what befalls a call, or a `$disconnect`: `ordinal` counts that
 * connection's calls of that api, and `isBehind` is whether one of its calls is being held. It may give:
 * - `hold`: the call waits until a later one of its connection has overtaken it;
 * - `delay` and `replyDelay`: the milliseconds before it is handled, and between that and its reply;
 * - `refuse`: the gateway answers with these words, and the call is not handled.
 */
export async function publicRelay(t, plan?) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0, maxPayload: MAX_FRAME_BYTES });
  const [sessions, calls] = [new Map(), []];
  const after = (delay, step) => (delay ? setTimeout(step, delay) : step());

  server.on('connection', (socket) => {
    const from = { socket, side: undefined };
    const [counts, held] = [{}, new Set<() => void>()];
    const send = (frame) => socket.send(JSON.stringify(frame), () => {});

    function take(api, handle) {
      const ordinal = (counts[api] = (counts[api] ?? 0) + 1);
      const fate = plan?.({ api, side: from.side, ordinal, isBehind: held.size > 0 }) || {};
      if (fate.refuse) return send(gatewayError(fate.refuse));
      if (fate.hold) {
        const release = () => held.delete(release) && handle(fate);
        held.add(release);
        return after(HOLD_MS, release);
      }
      after(fate.delay, () => {
        handle(fate);
        for (const release of held) release();
      });
    }

    socket.on('message', (data) => {
      const call = parse(data);
      if (call && call.api !== 'hello') from.side ??= sideOf(call);
      take(call?.api, ({ replyDelay }) => {
        const reply = respond(sessions, from, call);
        calls.push({ ...call, side: from.side, reply });
        after(replyDelay, () => send(reply));
      });
    });
    socket.on('error', () => {});
    socket.on('close', () => take('$disconnect', () => disconnect(sessions, from)));
  });
  await once(server, 'listening');
  t.after(() => (server.clients.forEach((it) => it.terminate()), server.close()));
  return { url: `ws://127.0.0.1:${server.address().port}/`, calls };
}

const firstMessageOf = (slow) => (call) => ({
  hold: call.side === slow && call.api === 'send-message' && call.ordinal === 1,
});
const firstOfTwoOf = (slow) => (call) => ({
  hold: call.side === slow && call.api !== '$disconnect' && !call.isBehind,
});

function seeded(seed, { lateReplies }) {
  const next = () => (seed = (seed * 48_271) % 2_147_483_647) % 40;
  return () => ({ delay: next(), replyDelay: lateReplies ? next() : 0 });
}

/** Calls start late, as in a cold container. Each entry makes a plan. */
export const SLOW_CALLS = {
  "the initiator's first message is held": () => firstMessageOf('initiator'),
  "the signer's first message is held": () => firstMessageOf('signer'),
  "the first of every two of the initiator's calls is held": () => firstOfTwoOf('initiator'),
  "the first of every two of the signer's calls is held": () => firstOfTwoOf('signer'),
  'a disconnection overtakes whatever came before it': () => (call) => ({
    hold: call.api !== '$disconnect',
  }),
  'sessions are made late': () => (call) => ({
    delay: call.api === 'create-session' ? HOLD_MS : 0,
  }),
  'calls are delayed by a seeded plan': () => seeded(20_261, { lateReplies: false }),
};

/** A reply comes after what its call provoked. rcodesign itself cannot take these. */
export const SLOW_REPLIES = {
  "the initiator's replies are late": () => (call) => ({
    replyDelay: call.side === 'initiator' ? HOLD_MS : 0,
  }),
  "the signer's replies are late": () => (call) => ({
    replyDelay: call.side === 'signer' ? HOLD_MS : 0,
  }),
  'calls and replies are delayed by a seeded plan': () => seeded(77_003, { lateReplies: true }),
};
