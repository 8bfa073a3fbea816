import cluster, { type Worker } from 'node:cluster';
import { setTimeout as sleep } from 'node:timers/promises';
import { GatewayError, messageOf } from '../base/errors.js';
import type { Settings } from '../config/settings.js';
import type { RunningServer } from '../gateway/start-server.js';
import { Logger } from '../server/telemetry/logger.js';
import { WorkerRates } from './caller-rates.js';
import type { FromWorker } from './messages.js';
import { WorkerMetrics } from './metrics.js';
import { RateShares } from './rate-shares.js';
import { WriteRelay } from './write-relay.js';

/** The pause before a dead worker is replaced; it doubles while replacements fail to start. */
const REPLACE_MS = { first: 100, most: 10_000 };

/** Each worker runs this process's command line again, since settings can hold functions and cannot be sent. */
class Workers {
  readonly #alive = new Map<Worker, Promise<unknown>>();
  readonly #metrics = new WorkerMetrics();
  readonly #rates = new WorkerRates();
  readonly #shares = new RateShares();
  readonly #writes = new WriteRelay();
  #closing = false;

  constructor(private readonly log: Logger) {}

  /** Resolves to the origin once the worker serves. From then on it is replaced if it dies. */
  start(): Promise<string> {
    const worker = cluster.fork();
    const { pid } = worker.process;
    this.#metrics.watch(worker);
    this.#rates.watch(worker);
    this.#shares.watch(worker);
    this.#writes.watch(worker);
    const exited = new Promise<string>((resolve) => {
      worker.once('exit', (code, signal) => resolve(signal ?? `exit code ${code}`));
      worker.on('error', (error) => {
        // Any other error is a message that a dying worker could not take.
        if (pid === undefined) resolve(error.message);
      });
    }).finally(() => this.#alive.delete(worker));
    this.#alive.set(worker, exited);
    return new Promise((resolve, reject) => {
      worker.on('message', (message: FromWorker) => {
        if (message.kind === 'failed') reject(new GatewayError(message.message, message.extensions));
        if (message.kind !== 'started') return;
        this.log.write('info', 'A worker started', { worker: pid });
        resolve(message.origin);
        exited.then((cause) => this.#replace(pid, cause));
      });
      exited.then((cause) => reject(new GatewayError(`A worker ended at start: ${cause}.`, { code: 'UNAVAILABLE' })));
    });
  }

  async close(signal: NodeJS.Signals): Promise<void> {
    this.#closing = true;
    for (const worker of this.#alive.keys()) worker.process.kill(signal);
    await Promise.all(this.#alive.values());
  }

  async #replace(pid: number | undefined, cause: string): Promise<void> {
    for (let pause = REPLACE_MS.first; ; pause = Math.min(pause * 2, REPLACE_MS.most)) {
      // The pause also lets a Ctrl-C that reached the workers first reach this process.
      await sleep(pause);
      if (this.#closing) return;
      if (pause === REPLACE_MS.first) this.log.write('error', 'A worker died and is replaced', { worker: pid, cause });
      try {
        await this.start();
        return;
      } catch (error) {
        if (!this.#closing) this.log.write('error', 'A new worker could not start', { cause: messageOf(error) });
      }
    }
  }
}

/** Starts `settings.workers` processes behind one port. */
export async function startWorkers(settings: Settings, stopping: AbortSignal): Promise<RunningServer> {
  const workers = new Workers(new Logger(settings.logLevel));
  const close = () => workers.close('SIGTERM');
  stopping.addEventListener('abort', close);
  // A worker that is stuck would not notice that the primary has gone.
  process.once('exit', () => workers.close('SIGKILL'));
  try {
    const [origin] = await Promise.all(Array.from({ length: settings.workers }, () => workers.start()));
    return { origin: origin as string, close };
  } catch (error) {
    await close();
    throw error;
  }
}
