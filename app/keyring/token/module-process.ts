// A PKCS#11 module, in a process of its own so that a hang or a crash costs only the call in hand.
// It can sign, so the linter keeps it inside keyring/.
import { basename } from 'node:path';
import * as errors from '../../errors.ts';
import { roughDuration } from '../../formats/display.ts';
import { builtFile } from '../../installation.ts';
import { onAbort, unlessAborted } from '../../waiting.ts';
import type { Ring } from '../ring.ts';
import { type Child, launch } from './launcher.ts';
import type {
  CallName,
  InputOf,
  OutputOf,
  Reply,
  Request,
  TokenAddress,
  TokenStatus,
} from './messages.ts';

const USUAL_PATIENCE_MS = 30_000;
/** Using a key may wait for a touch, and a smart card takes minutes over a large RSA key. */
const PATIENCE_MS: Partial<Record<Request['name'], number>> = {
  sign: 90_000,
  decrypt: 90_000,
  writeCertificate: 90_000,
  generate: 10 * 60_000,
};
/** For a call that is no longer wanted to finish by itself, which keeps the logins, and for logging out. */
const GRACE_MS = 2000;

const ERRORS: Partial<Record<errors.Failure['code'], new (message: string) => Error>> = {
  'wrong-passphrase': errors.WrongPassphrase,
  'not-found': errors.NotFound,
  'limit-exceeded': errors.LimitExceeded,
  unsupported: errors.Unsupported,
  damaged: errors.Damaged,
  conflict: errors.Conflict,
};

/** A module has no need of the ring's passphrase, and gets a PIN only when it is to be tried. */
function environment(): NodeJS.ProcessEnv {
  return Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('COUNTERSIGN_')),
  );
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

  constructor(path: string, closed: AbortSignal) {
    this.#path = path;
    this.#closed = closed;
  }

  list(signal: AbortSignal): Promise<TokenStatus[]> {
    return this.#enqueue({ name: 'list' }, signal) as Promise<TokenStatus[]>;
  }

  call<Name extends CallName>(
    name: Name,
    { serial, label }: TokenAddress,
    input: InputOf<Name>,
    signal: AbortSignal,
  ): Promise<OutputOf<Name>> {
    const request = { name, token: { serial, label }, input };
    return this.#enqueue(request, signal) as Promise<OutputOf<Name>>;
  }

  /** Ends the process and its logins. A card can stay logged in if it is not told, so it is told if it is listening. */
  end(): void {
    const running = this.#running;
    this.#running = undefined;
    if (!running) return;
    if (running.settle) return running.child.kill();
    const timer = setTimeout(() => running.child.kill(), GRACE_MS);
    running.settle = () => clearTimeout(timer);
    running.child.send({ name: 'end' });
  }

  #enqueue(request: Request, given: AbortSignal): Promise<unknown> {
    const signal = AbortSignal.any([given, this.#closed]);
    const result = this.#queue.then(() => this.#exchange(request, signal));
    this.#queue = result.catch(() => {});
    return unlessAborted(result, signal);
  }

  async #exchange(request: Request, signal: AbortSignal): Promise<unknown> {
    signal.throwIfAborted();
    const running = (this.#running ??= this.#start());
    const patience = PATIENCE_MS[request.name] ?? USUAL_PATIENCE_MS;
    let fault = 'crashed';

    // Nothing in PKCS#11 interrupts a call, and a process that is stuck in a driver may be slow to die.
    const giveUp = () => {
      fault = `did not answer in ${roughDuration(patience)}, and was stopped`;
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

    if (!reply) {
      throw new errors.Unavailable(
        `The PKCS#11 module ${basename(this.#path)} ${fault}. Connect the token afresh and try again.`,
      );
    }
    if ('value' in reply) return reply.value;
    throw new (ERRORS[reply.failure.code] ?? errors.Unavailable)(reply.failure.message);
  }

  #start(): Running {
    const running: Running = {
      child: launch({
        script: builtFile('workers/pkcs11.cjs'),
        args: [this.#path],
        env: environment(),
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
