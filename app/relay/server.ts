import { setTimeout as delay } from 'node:timers/promises';
import { Addresses } from './addresses.ts';
import type { Surroundings } from './connection.ts';
import { checkToken, Entrance } from './entrance.ts';
import type { Exchange } from './exchange.ts';
import { DEFAULT_LIMITS, type RelayLimits } from './limits.ts';
import { listen, type TlsIdentity } from './listener.ts';
import { type LogEntry, Monitor } from './monitor.ts';
import type { RedisAddress } from './redis/link.ts';
import { Switchboard } from './switchboard.ts';

const SHUTTING_DOWN = 'the relay is shutting down';
const CLOSING_GRACE_MS = 500;
const DRAIN_POLL_MS = 50;

export interface RelayOptions {
  host?: string | undefined;
  /** 0 picks a free one. */
  port?: number | undefined;
  motd?: string | undefined;
  limits?: Partial<RelayLimits> | undefined;
  tls?: TlsIdentity | undefined;
  /** Clients must give it as the last part of the address. */
  token?: string | undefined;
  /** Addresses or ranges of the reverse proxies whose X-Forwarded-For is believed. */
  trustedProxies?: string[] | undefined;
  /** Shares sessions with every other relay that uses the same Redis. */
  redis?: RedisAddress | undefined;
  log?: ((entry: LogEntry) => void) | undefined;
}

export interface Relay {
  /** Without the access token. */
  url: string;
  sessionCount(): number;
  renew(tls: TlsIdentity): void;
  /** Takes no new sessions, gives the present ones `seconds` to finish, and closes. Their signers may still join. */
  drain(seconds: number): Promise<void>;
  close(): Promise<void>;
}

async function exchangeFor(
  { motd, redis }: RelayOptions,
  limits: RelayLimits,
  monitor: Monitor,
): Promise<Exchange> {
  const switchboard = new Switchboard(limits, monitor, motd);
  if (!redis) return switchboard;
  const { Cluster } = await import('./redis/cluster.ts');
  return Cluster.join(redis, switchboard, monitor);
}

export async function startRelay(options: RelayOptions = {}): Promise<Relay> {
  const { host = '127.0.0.1', port = 0, tls, token } = options;
  checkToken(token);
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const addresses = new Addresses(options.limits ?? {}, options.trustedProxies ?? []);
  const monitor = new Monitor(options.log);
  const exchange = await exchangeFor(options, limits, monitor);
  const relay: Surroundings = {
    limits,
    exchange,
    monitor,
    connections: new Set(),
    isDraining: false,
  };

  const listener = await listen(new Entrance(relay, addresses, token), {
    host,
    port,
    tls,
    connections: limits.connections,
  }).catch(async (error) => {
    await exchange.close(SHUTTING_DOWN);
    throw error;
  });
  monitor.info('listening', { url: listener.url, access: token ? 'token' : 'open' });

  const rounds = setInterval(
    () => {
      const now = performance.now();
      for (const connection of relay.connections) connection.check(now);
      addresses.forgetUnused();
    },
    Math.min(limits.heartbeatSeconds, 1) * 1000,
  );

  let closing: Promise<void> | undefined;
  async function close(): Promise<void> {
    relay.isDraining = true;
    clearInterval(rounds);
    await exchange.close(SHUTTING_DOWN);
    for (const connection of relay.connections) connection.dismiss();
    await listener.close(CLOSING_GRACE_MS);
    monitor.info('stopped');
  }

  return {
    url: listener.url,
    sessionCount: () => exchange.sessionCount,
    renew: listener.renew,
    async drain(seconds) {
      relay.isDraining = true;
      monitor.info('draining', { sessions: exchange.sessionCount, seconds });
      const deadline = performance.now() + seconds * 1000;
      while (exchange.sessionCount > 0 && performance.now() < deadline) await delay(DRAIN_POLL_MS);
      await (closing ??= close());
    },
    close: () => (closing ??= close()),
  };
}
