// Asks a time-stamp server for tokens, over HTTP (RFC 3161, section 3.4).
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { CountersignError, InvalidInput, Unavailable } from '../../../errors.ts';
import { Declined } from '../../../relay/client/diagnosis.ts';
import { type Poster, posterFor, whyPostFailed } from '../../../relay/client/post.ts';
import { unlessAborted } from '../../../waiting.ts';
import { encodeQuery, MAX_REPLY_BYTES, readToken } from '../format/timestamp.ts';

export const APPLE_TIMESTAMP_URL = 'http://timestamp.apple.com/ts01';
/** Windows trusts its root, and it stamps for anyone. */
export const OPEN_TIMESTAMP_URL = 'http://timestamp.digicert.com';
const AT_ONCE = 8;
/** Patient, because giving up costs the key holder a second approval. */
const USUAL = { pausesMs: [250, 500, 1000, 2000, 4000, 8000, 16_000], timeoutMs: 20_000 };

/** Errors do not quote it, since it may hold a password. */
export function parseTimestampUrl(text: string): URL {
  const url = URL.canParse(text.trim()) ? new URL(text.trim()) : undefined;
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new InvalidInput(
    'A time-stamp server\'s address starts with http:// or https://. For no time stamp, give "none".',
    'timestampUrl',
  );
}

/** An answer that says that the address is wrong will be the same next time. */
function isFinal(error: unknown): boolean {
  const status = error instanceof Declined ? (error.response.statusCode ?? 0) : 500;
  return status < 500 && status !== 408 && status !== 429;
}

export class TimestampClient {
  /** All of its address that may be shown. */
  readonly origin: string;
  readonly #poster: Poster;
  readonly #patience: typeof USUAL;
  readonly #onRetry: (text: string) => void;
  readonly #queue: (() => void)[] = [];
  #running = 0;

  /** It connects to nothing yet, but fails if the proxy settings are wrong. */
  static async for(url: URL, onRetry: (text: string) => void, patience = USUAL) {
    return new TimestampClient(url, await posterFor(url), onRetry, patience);
  }

  private constructor(url: URL, poster: Poster, onRetry: (text: string) => void, patience = USUAL) {
    this.origin = url.origin;
    this.#poster = poster;
    this.#onRetry = onRetry;
    this.#patience = patience;
  }

  /** The checked token for `signature`. */
  async stamp(signature: Uint8Array, signal: AbortSignal): Promise<Uint8Array> {
    if (this.#running < AT_ONCE) this.#running++;
    else await new Promise<void>((resolve) => this.#queue.push(resolve));
    try {
      return await this.#persist(signature, signal);
    } finally {
      const next = this.#queue.shift();
      if (next) next();
      else this.#running--;
    }
  }

  close(): void {
    this.#poster.close();
  }

  async #persist(signature: Uint8Array, signal: AbortSignal): Promise<Uint8Array> {
    const server = `The time-stamp server ${this.origin}`;
    for (let tries = 1; ; tries++) {
      signal.throwIfAborted();
      try {
        const query = { signature, nonce: randomBytes(8) };
        const reply = await this.#poster.post(encodeQuery(query), {
          type: 'application/timestamp-query',
          limit: MAX_REPLY_BYTES,
          timeoutMs: this.#patience.timeoutMs,
          signal,
        });
        return await readToken(reply, query, new Date());
      } catch (error) {
        signal.throwIfAborted();
        const cause =
          error instanceof CountersignError ? error.message : whyPostFailed(error, this.#poster);
        const pause = this.#patience.pausesMs[tries - 1];
        if (pause === undefined || isFinal(error))
          throw new Unavailable(
            `${server} gave no time stamp${tries > 1 ? ` in ${tries} tries` : ''}. ${cause} Try again later, or name another server with --timestamp-url.`,
          );
        this.#onRetry(`${server} failed, and will be asked again. ${cause}`);
        await unlessAborted(sleep(pause, undefined, { signal }), signal);
      }
    }
  }
}
