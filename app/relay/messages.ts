// The JSON that clients and a relay exchange, from the remote code signing protocol.
import * as z from 'zod';

export const RELAY_APIS = [
  'hello',
  'create-session',
  'join-session',
  'send-message',
  'goodbye',
] as const;

const sessionId = z.string().min(1).max(128);
/** rcodesign writes an absent value as null. */
const optionalText = (length: number) => z.string().max(length).nullish();

export const CALL = z.discriminatedUnion('api', [
  z.object({ api: z.literal('hello') }),
  z.object({
    api: z.literal('create-session'),
    payload: z.object({
      session_id: sessionId,
      ttl: z.number().positive(),
      context: optionalText(4096),
    }),
  }),
  z.object({
    api: z.literal('join-session'),
    payload: z.object({ session_id: sessionId, context: optionalText(4096) }),
  }),
  z.object({
    api: z.literal('send-message'),
    payload: z.object({ session_id: sessionId, message: z.string() }),
  }),
  z.object({
    api: z.literal('goodbye'),
    payload: z.object({ session_id: sessionId, reason: optionalText(1024) }),
  }),
]);

export type Call = z.output<typeof CALL>;

/** The first seven are the reference relay's. */
export type RelayErrorCode =
  | 'REQUEST_JSON_PARSE'
  | 'NO_REQUEST_ID'
  | 'NO_API'
  | 'UNKNOWN_API'
  | 'SESSION_JOIN_FAILED'
  | 'NOT_SESSION_MEMBER'
  | 'MESSAGE_SEND_FAILURE'
  | 'INVALID_PAYLOAD'
  | 'SESSION_EXISTS'
  | 'TOO_MANY_SESSIONS'
  | 'RELAY_UNAVAILABLE'
  | 'SESSION_LOST';

/** Our addition to `session-closed`. Unlike `reason`, which a peer can choose, it is the relay's own word. */
export type CloseCause = 'goodbye' | 'disconnected' | 'expired' | 'relay';

/** What a relay sends. `ttl` is in whole seconds. */
export type Notice = { ttl?: number } & (
  | { type: 'error'; payload: { code: RelayErrorCode; message: string } }
  | { type: 'greeting'; payload: { apis: readonly string[]; motd?: string | undefined } }
  | { type: 'session-created' | 'message-sent' }
  | { type: 'session-joined'; payload: { context: string | null } }
  | { type: 'peer-message'; payload: { message: string } }
  | { type: 'session-closed'; payload: { reason: string | null; cause: CloseCause } }
);

export function errorNotice(code: RelayErrorCode, message: string): Notice {
  return { type: 'error', payload: { code, message } };
}

/** For a session that the relay failed to keep. rcodesign's signer takes a bare `session-closed` for success, so an error goes first. */
export function lossNotices(reason: string): Notice[] {
  return [
    errorNotice('SESSION_LOST', `The relay ended the session: ${reason}.`),
    { type: 'session-closed', payload: { reason, cause: 'relay' } },
  ];
}

/** True of base64, which JSON has no need to escape. */
const isPlain = (text: string) =>
  !/[^ -~]/.test(text) && !text.includes('"') && !text.includes('\\');

/** The two notices that make up nearly all traffic are spelled out, which is several times quicker. */
export function writeNotice(notice: Notice, requestId?: string): string {
  const { type, ttl } = notice;
  if (type === 'message-sent' && requestId !== undefined && ttl !== undefined)
    return `{"request_id":${JSON.stringify(requestId)},"type":"${type}","ttl":${ttl}}`;
  if (type === 'peer-message' && ttl !== undefined && isPlain(notice.payload.message))
    return `{"type":"${type}","ttl":${ttl},"payload":{"message":"${notice.payload.message}"}}`;
  return JSON.stringify({ request_id: requestId, ...notice });
}

/** Reads one frame into a call, or into the error to answer it with. */
export function readCall(
  text: string,
): { requestId?: string } & ({ call: Call } | { error: Notice }) {
  let frame: unknown;
  try {
    frame = JSON.parse(text);
  } catch {
    return { error: errorNotice('REQUEST_JSON_PARSE', 'The frame is not valid JSON.') };
  }

  const { request_id: requestId, api } = Object(frame);
  if (typeof requestId !== 'string' || requestId.length > 128) {
    return {
      error: errorNotice(
        'NO_REQUEST_ID',
        'The call needs a request_id: a string of up to 128 characters.',
      ),
    };
  }
  if (typeof api !== 'string')
    return { requestId, error: errorNotice('NO_API', 'The call names no api.') };
  if (!RELAY_APIS.some((known) => known === api)) {
    return {
      requestId,
      error: errorNotice('UNKNOWN_API', `This relay has only ${RELAY_APIS.join(', ')}.`),
    };
  }

  const { data: call, error } = CALL.safeParse(frame);
  if (call) return { requestId, call };
  return {
    requestId,
    error: errorNotice(
      'INVALID_PAYLOAD',
      `"${error.issues[0]?.path.join('.')}" is missing, too long or of the wrong type.`,
    ),
  };
}
