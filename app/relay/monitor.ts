// What an operator sees of a relay: log entries and Prometheus metrics. Neither is ever given a
// path, a session id or anything that a client wrote.
import { createHash } from 'node:crypto';
import { RateLimit } from './limits.ts';
import type { CloseCause } from './messages.ts';

const WARNINGS_PER_SECOND = 20;

type Fields = Record<string, string | number | undefined>;
export type LogEntry = { time: string; level: 'info' | 'warning'; event: string } & Fields;

/** Stands for a session id, with which anyone could join. It is the same on every relay. */
export function sessionDigest(id: string): string {
  return createHash('sha256').update(id, 'utf16le').digest('hex');
}

const tagOf = (id: string) => sessionDigest(id).slice(0, 12);

type Tally = Record<string, number>;

const addOne = (tally: Tally, name: string) => (tally[name] = (tally[name] ?? 0) + 1);

function metric(name: string, help: string, value: number | [label: string, Tally]): string {
  const samples =
    typeof value === 'number'
      ? [`${name} ${value}`]
      : Object.entries(value[1]).map(([key, count]) => `${name}{${value[0]}="${key}"} ${count}`);
  const type = name.endsWith('_total') ? 'counter' : 'gauge';
  return [`# HELP ${name} ${help}`, `# TYPE ${name} ${type}`, ...samples, ''].join('\n');
}

export class Monitor {
  readonly totals = { connections: 0, sessions: 0, messages: 0, messageBytes: 0, delays: 0 };
  readonly #closed: Tally = { goodbye: 0, disconnected: 0, expired: 0, relay: 0 };
  readonly #refused: Tally = {};
  readonly #dropped: Tally = {};
  readonly #errors: Tally = {};
  readonly #write: ((entry: LogEntry) => void) | undefined;
  readonly #warnings = new RateLimit(WARNINGS_PER_SECOND);
  #unlogged = 0;

  constructor(write?: (entry: LogEntry) => void) {
    this.#write = write;
  }

  info(event: string, fields?: Fields): void {
    this.#write?.({ time: new Date().toISOString(), level: 'info', event, ...fields });
  }

  /** Strangers can cause warnings, so only so many are written. The next one says how many were not. */
  warn(event: string, fields?: Fields): void {
    if (!this.#warnings.take()) return void this.#unlogged++;
    const unlogged = this.#unlogged || undefined;
    this.#unlogged = 0;
    this.#write?.({ time: new Date().toISOString(), level: 'warning', event, ...fields, unlogged });
  }

  sessionCreated(id: string, address: string): void {
    this.totals.sessions++;
    this.info('session-created', { session: tagOf(id), address });
  }

  sessionJoined(id: string, address: string): void {
    this.info('session-joined', { session: tagOf(id), address });
  }

  sessionClosed(id: string, cause: CloseCause, messages: number): void {
    addOne(this.#closed, cause);
    this.info('session-closed', { session: tagOf(id), cause, messages });
  }

  connectionRefused(reason: string, address: string): void {
    addOne(this.#refused, reason);
    this.warn('connection-refused', { reason, address });
  }

  connectionDropped(reason: string, address: string): void {
    addOne(this.#dropped, reason);
    this.warn('connection-dropped', { reason, address });
  }

  callFailed(code: string, address: string): void {
    addOne(this.#errors, code);
    this.warn('call-failed', { code, address });
  }

  /** In Prometheus's text format, version 0.0.4. */
  metrics(now: { ready: boolean; connections: number; sessions: number; backlog: number }): string {
    const { connections, sessions, messages, messageBytes, delays } = this.totals;
    const { user, system } = process.cpuUsage();
    const own: typeof metric = (name, ...rest) => metric(`countersign_relay_${name}`, ...rest);
    return [
      own('ready', '1 if new sessions are taken.', Number(now.ready)),
      own('connections', 'Open WebSocket connections.', now.connections),
      own('sessions', 'Sessions with a member on this relay.', now.sessions),
      own('backlog_bytes', 'Bytes waiting for clients to read them.', now.backlog),
      own('connections_total', 'Connections accepted.', connections),
      own('connections_refused_total', 'Connections refused.', ['reason', this.#refused]),
      own('connections_dropped_total', 'Connections cut off.', ['reason', this.#dropped]),
      own('sessions_total', 'Sessions created.', sessions),
      own('sessions_closed_total', 'Sessions closed.', ['cause', this.#closed]),
      own('messages_total', 'Messages passed on.', messages),
      own('message_bytes_total', 'Their size, as base64.', messageBytes),
      own('call_errors_total', 'Errors sent to clients.', ['code', this.#errors]),
      own('rate_delays_total', 'Times a client was slowed to its rate.', delays),
      metric('process_resident_memory_bytes', 'Resident memory.', process.memoryUsage.rss()),
      metric('process_cpu_seconds_total', 'Processor time.', (user + system) / 1e6),
    ].join('');
  }
}
