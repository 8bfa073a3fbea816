import { GatewayError } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import type { Settings } from '../../config/settings.js';
import { Engine } from './engine.js';

const IDLE_MS = 60_000;
const MAX_WAITING = 100;

interface Idle {
  readonly engine: Engine;
  readonly caller: string;
  readonly ready: Promise<void>;
  readonly timer: NodeJS.Timeout;
}

interface Waiter {
  readonly caller: string;
  admit(): void;
}

const busy = (limit: number): GatewayError =>
  new GatewayError(`The gateway runs ${limit} SQL queries at once, and too many are waiting.`, {
    code: 'THROTTLED',
    hint: 'Try again after retryAfterMs, or raise --sql-concurrency.',
    retryAfterMs: 1000,
  });

const closed = (): GatewayError => new GatewayError('The gateway is shutting down.', { code: 'UNAVAILABLE' });

/** Calls `stop` when the operation is aborted or its time is up. Returns the function that stops watching. */
function watch(operation: Operation, stop: (reason: Error) => void): () => void {
  const left = operation.deadline - performance.now();
  const timer = Number.isFinite(left) ? setTimeout(() => stop(operation.timeoutError()), Math.ceil(left)) : undefined;
  const stopListening = operation.onAbort(stop);
  return () => {
    clearTimeout(timer);
    stopListening();
  };
}

/**
 * The sealed engines of a gateway. Every query gets an empty database. A process is kept a while for its caller's next
 * query, which saves its start, but never serves another caller.
 */
export class EnginePool {
  readonly #engines = new Set<Engine>();
  readonly #idle: Idle[] = [];
  readonly #waiting: Waiter[] = [];
  /** The caller of each query that has its turn. */
  readonly #running: string[] = [];
  #closed = false;

  constructor(private readonly settings: Settings) {}

  /** Runs `work` when its turn comes. If the operation ends first, the engine is killed and `work` fails. */
  async with<T>(operation: Operation, caller: string, work: (engine: Engine) => Promise<T>): Promise<T> {
    await this.#turn(operation, caller);
    try {
      operation.check();
      if (this.#closed) throw closed();
      const { engine, ready } = this.#take(caller);
      const stopWatching = watch(operation, (reason) => engine.kill(reason));
      try {
        await ready.catch((error: Error) => engine.kill(error));
        return await work(engine);
      } finally {
        stopWatching();
        if (engine.alive) this.#keep(engine, caller);
        else await engine.ended;
      }
    } finally {
      this.#running.splice(this.#running.indexOf(caller), 1);
      // So that one caller's many queries do not keep another's one waiting.
      const fairest = this.#waiting.find((one) => one.caller !== caller && !this.#running.includes(one.caller));
      (fairest ?? this.#waiting[0])?.admit();
    }
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const { timer } of this.#idle.splice(0)) clearTimeout(timer);
    for (const engine of this.#engines) engine.kill(closed());
    await Promise.all([...this.#engines].map((engine) => engine.ended));
  }

  async #turn(operation: Operation, caller: string): Promise<void> {
    const limit = this.settings.sqlConcurrency;
    operation.check();
    if (this.#running.length < limit) return void this.#running.push(caller);
    if (this.#waiting.filter((one) => one.caller === caller).length >= MAX_WAITING) throw busy(limit);
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        stopWatching();
        this.#waiting.splice(this.#waiting.indexOf(waiter), 1);
      };
      const stopWatching = watch(operation, (reason) => {
        leave();
        reject(reason);
      });
      const waiter: Waiter = {
        caller,
        admit: () => {
          leave();
          this.#running.push(caller);
          resolve();
        },
      };
      this.#waiting.push(waiter);
    });
  }

  #take(caller: string): Pick<Idle, 'engine' | 'ready'> {
    const own = this.#idle.findLast((idle) => idle.caller === caller && idle.engine.alive);
    if (own) return this.#wake(own);
    const [oldest] = this.#idle;
    if (oldest && this.#idle.length + this.#running.length > this.settings.sqlConcurrency)
      this.#wake(oldest).engine.kill();
    const engine = new Engine(this.settings, true);
    this.#engines.add(engine);
    engine.ended.then(() => this.#engines.delete(engine));
    return { engine, ready: engine.call('reset') };
  }

  #keep(engine: Engine, caller: string): void {
    const ready = engine.call('reset').catch((error: Error) => engine.kill(error));
    const timer = setTimeout(() => this.#wake(idle).engine.kill(), IDLE_MS).unref();
    const idle: Idle = { engine, caller, ready, timer };
    this.#idle.push(idle);
  }

  #wake(idle: Idle): Idle {
    clearTimeout(idle.timer);
    this.#idle.splice(this.#idle.indexOf(idle), 1);
    return idle;
  }
}
