import type { Worker } from 'node:cluster';
import type { Samples } from '../server/telemetry/metrics.js';
import { addSamples, withoutGauges } from '../server/telemetry/prometheus.js';
import type { FromPrimary, FromWorker } from './messages.js';

/** A worker that takes longer to answer is counted as it was last seen. */
const PATIENCE_MS = 2000;

/** Sending fails only if the worker has gone, which its `exit` event reports. */
const tell = (worker: Worker, message: FromPrimary): unknown => worker.send(message, () => {});

/** Adds up the workers' samples for whichever of them Prometheus reaches. */
export class WorkerMetrics {
  readonly #latest = new Map<Worker, Samples>();
  /** What dead workers had counted, so that no counter falls when one is replaced. */
  #retired: Samples = {};
  #round: Promise<Samples> | undefined;
  #onAnswer: ((worker: Worker) => void) | undefined;

  watch(worker: Worker): void {
    worker.on('message', (message: FromWorker) => {
      if (message.kind === 'started') this.#latest.set(worker, {});
      else if (message.kind === 'scrape') this.#total().then((samples) => tell(worker, { kind: 'total', samples }));
      else if (message.kind === 'samples' && this.#latest.has(worker)) {
        this.#latest.set(worker, message.samples);
        this.#onAnswer?.(worker);
      }
    });
    worker.once('exit', () => {
      this.#retired = addSamples([this.#retired, withoutGauges(this.#latest.get(worker) ?? {})]);
      this.#latest.delete(worker);
      this.#onAnswer?.(worker);
    });
  }

  #total(): Promise<Samples> {
    this.#round ??= this.#askAll().then(() => {
      this.#round = undefined;
      return addSamples([this.#retired, ...this.#latest.values()]);
    });
    return this.#round;
  }

  #askAll(): Promise<void> {
    const silent = new Set(this.#latest.keys());
    return new Promise((resolve) => {
      setTimeout(resolve, PATIENCE_MS).unref();
      this.#onAnswer = (worker) => {
        silent.delete(worker);
        if (silent.size === 0) resolve();
      };
      for (const worker of silent) tell(worker, { kind: 'sample' });
    });
  }
}
