// A PKCS#11 module, in a process of its own so that a hang or a crash costs only the call in hand.
// It can sign, so the linter keeps it inside keyring/.
import { basename } from 'node:path';
import * as errors from '../../errors.ts';
import { roughDuration } from '../../formats/display.ts';
import { builtFile } from '../../installation.ts';
import { onAbort, unlessAborted } from '../../waiting.ts';
import type { Ring } from '../ring.ts';
import { moduleEnvironment } from './environment.ts';
import { type Child, launch } from './launcher.ts';
import {
  type CallName,
  type InputOf,
  needNoLogin,
  type OutputOf,
  type Reply,
  type Request,
  type TokenAddress,
  type TokenStatus,
} from './messages.ts';

const USUAL_PATIENCE_MS = 30_000;
/**
 * A module may read all its keys over a network as it starts, using a key may wait for a touch, and a
 * smart card takes minutes over a large RSA key.
 */
const PATIENCE_MS: Partial<Record<Request['name'], number>> = {
  start: 3 * 60_000,
  sign: 90_000,
  decrypt: 90_000,
  writeCertificate: 90_000,
  generate: 10 * 60_000,
};
/** For a call that is no longer wanted to finish by itself, which keeps the logins, and for logging out. */
const GRACE_MS = 2000;
/** For a module whose tokens need no login. It is how long an idle ring stays unlocked by default. */
const IDLE_MS = 15 * 60_000;

const ERRORS: Partial<Record<errors.Failure['code'], new (message: string) => Error>> = {
  'wrong-passphrase': errors.WrongPassphrase,
  'not-found': errors.NotFound,
  'limit-exceeded': errors.LimitExceeded,
  unsupported: errors.Unsupported,
  damaged: errors.Damaged,
  conflict: errors.Conflict,
};

const RECONNECT = 'Connect the token afresh and try again.';

function overdue(request: Request, patience: number): string {
  const limit = `in ${roughDuration(patience)}, and was stopped.`;
  return request.name === 'start'
    ? `did not start ${limit} If it reads its keys over a network, check the connection or set it up with fewer keys. Otherwise, connect the token afresh.`
    : `did not answer ${limit} ${RECONNECT}`;
}

interface Running {
  child: Child;
  /** Present while the child owes a reply. It gets undefined if the child ends first. */
  settle?: ((reply: Reply | undefined) => void) | undefined;
}

class ModuleProcess {
  readonly #path: string;
  readonly #closed: AbortSignal;
  #running: Running | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #needsNoLogin = false;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(path: string, closed: AbortSignal) {
    this.#path = path;
    this.#closed = closed;
  }

  list(signal: AbortSignal, afresh: boolean): Promise<TokenStatus[]> {
    return this.#enqueue(signal, async (exchange) => {
      await exchange({ name: 'start', afresh });
      const tokens = (await exchange({ name: 'list' })) as TokenStatus[];
      this.#needsNoLogin = needNoLogin(tokens);
      return tokens;
    });
  }

  call<Name extends CallName>(
    name: Name,
    { serial, label }: TokenAddress,
    input: InputOf<Name>,
    signal: AbortSignal,
  ): Promise<OutputOf<Name>> {
    return this.#enqueue(signal, async (exchange) => {
      if (!this.#running) await exchange({ name: 'start', afresh: false });
      return (await exchange({ name, token: { serial, label }, input })) as OutputOf<Name>;
    });
  }

  /** Ends the process and its logins. A card can stay logged in if it is not told, so it is told if it is listening. */
  end(): void {
    clearTimeout(this.#idleTimer);
    const running = this.#running;
    this.#running = undefined;
    if (!running) return;
    if (running.settle) return running.child.kill();
    const timer = setTimeout(() => running.child.kill(), GRACE_MS);
    running.settle = () => clearTimeout(timer);
    running.child.send({ name: 'end' });
  }

  #enqueue<T>(
    given: AbortSignal,
    work: (exchange: (request: Request) => Promise<unknown>) => Promise<T>,
  ): Promise<T> {
    const signal = AbortSignal.any([given, this.#closed]);
    const result = this.#queue.then(() => {
      clearTimeout(this.#idleTimer);
      return work((request) => this.#exchange(request, signal));
    });
    const rest = () => {
      if (this.#running && this.#needsNoLogin)
        this.#idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
    };
    this.#queue = result.then(rest, rest);
    return unlessAborted(result, signal);
  }

  async #exchange(request: Request, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    const running = (this.#running ??= this.#start());
    const patience = PATIENCE_MS[request.name] ?? USUAL_PATIENCE_MS;
    let fault = `crashed. ${RECONNECT}`;

    // Nothing in PKCS#11 interrupts a call, and a process that is stuck in a driver may be slow to die.
    const giveUp = () => {
      fault = overdue(request, patience);
      running.child.kill();
      this.#forget(running);
    };
    const timers = [setTimeout(giveUp, patience)];
    const stopListening = onAbort(signal, () => timers.push(setTimeout(giveUp, GRACE_MS)));
    const reply = await new Promise<Reply | undefined>((resolve) => {
      running.settle = resolve;
      running.child.send(request);
    });
    running.settle = undefined;
    timers.forEach(clearTimeout);
    stopListening();

    if (!reply) throw new errors.Unavailable(`The PKCS#11 module ${basename(this.#path)} ${fault}`);
    if ('value' in reply) return reply.value;
    throw new (ERRORS[reply.failure.code] ?? errors.Unavailable)(reply.failure.message);
  }

  #start(): Running {
    const running: Running = {
      child: launch({
        script: builtFile('workers/pkcs11.cjs'),
        args: [this.#path],
        env: moduleEnvironment(process.platform, process.env, this.#path),
        onReply: (reply) => running.settle?.(reply),
        onExit: () => this.#forget(running),
      }),
    };
    return running;
  }

  #forget(running: Running): void {
    if (this.#running === running) this.#running = undefined;
    running.settle?.(undefined);
  }
}

const processes = new WeakMap<Ring, Map<string, ModuleProcess>>();

/** The one process for the module at `path`. It starts when it is first called, and ends when the ring locks. */
export function processFor(ring: Ring, path: string): ModuleProcess {
  const byPath = processes.get(ring) ?? new Map<string, ModuleProcess>();
  if (!processes.has(ring)) {
    processes.set(ring, byPath);
    onAbort(ring.closed, () => byPath.forEach((module) => module.end()));
  }
  const module = byPath.get(path) ?? new ModuleProcess(path, ring.closed);
  byPath.set(path, module);
  return module;
}
