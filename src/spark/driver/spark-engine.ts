import { GatewayError } from '../../base/errors.js';
import type { Settings } from '../../config/settings.js';
import { stopped } from '../../engine/pass/pass.js';
import type { Engine } from '../../jobs/engine.js';
import type { Spread } from '../../jobs/run/spread.js';
import type { DriverCalls } from '../calls.js';
import { type Listener, listen } from '../channel.js';
import { tellPython } from '../python-link.js';
import { pack } from '../shipment.js';
import { Shares } from './shares.js';
import { Wave } from './wave.js';

/** What the driver program knows of its application. */
export interface Application {
  /** Where executors reach the driver. */
  readonly host: string;
  readonly bindAddress: string;
  /** Those that it has asked for, or 0. */
  readonly cores: number;
}

/** How a job of Spark's ended. */
export interface WaveEnd {
  readonly wave: number;
  /** Those that the application has now. */
  readonly cores?: number;
  readonly error?: string;
  /** Spark itself has gone. */
  readonly lost?: boolean;
}

/** Enough that the cores finish together, and few enough that starting a task costs next to nothing. */
const TASKS_PER_CORE = 4;
const MAX_TASKS = 10_000;

/** Runs each stage of a job as one job of Spark's, and answers its tasks. */
export class SparkEngine implements Engine {
  readonly on = 'SPARK';
  readonly #shares: Shares;
  #listener: Listener | undefined;
  #cores: number | undefined;
  #number = 0;
  #wave: Wave | undefined;
  #onEnd: ((end: WaveEnd) => void) | undefined;

  /** `spent` gives the request units that this process has spent so far. */
  constructor(
    private readonly settings: Settings,
    private readonly application: Application,
    spent: () => number,
  ) {
    this.#shares = new Shares(settings, spent);
  }

  async run(spread: Spread): Promise<void> {
    const { settings, application } = this;
    // These tasks find nothing to do. They wait for the first executors, and show that Node runs on them.
    if (this.#cores === undefined) await this.#submit(spread, undefined, 'Checking the executors');
    const cores = Math.max(this.#cores ?? 1, application.cores);
    const tasks = settings.spark?.tasks ?? Math.min(MAX_TASKS, TASKS_PER_CORE * cores);
    const wave = new Wave(spread, tasks, () => this.#onEnd?.({ wave: this.#number }));
    try {
      if (wave.size > 0) await this.#submit(spread, wave, spread.job.source);
    } finally {
      await wave.stop();
      this.#wave = undefined;
    }
    if (wave.failure) throw wave.failure;
  }

  waveEnded(end: WaveEnd): void {
    if (end.wave === this.#number) this.#onEnd?.(end);
  }

  close(): void {
    this.#listener?.close();
  }

  async #submit({ controls: { reading }, job, request }: Spread, wave: Wave | undefined, title: string): Promise<void> {
    const where = { ...this.application, port: this.settings.spark?.port };
    this.#listener ??= await listen(where, () => this.#accept());
    const { address } = this.#listener;
    reading.check();
    this.#wave = wave;
    let forget = (): void => {};
    const { cores, error } = await new Promise<WaveEnd>((resolve, reject) => {
      this.#onEnd = resolve;
      forget = reading.onAbort(() => reject(stopped()));
      const cluster = request.target?.cluster;
      void tellPython({ wave: ++this.#number, tasks: wave?.size, title: `${title} (job ${job.id})`, address, cluster });
    }).finally(() => forget());
    if (error !== undefined) throw new GatewayError(`Spark could not run the job. ${error}`, { code: 'UNAVAILABLE' });
    this.#cores = cores ?? this.#cores;
  }

  #accept(): { methods: DriverCalls; closed(): void } {
    const worker = {};
    const waveOf = (number: number): Wave | undefined => (number === this.#number ? this.#wave : undefined);
    const terms = ({ leaseMs }: Wave) => ({ leaseMs, share: this.#shares.shareOf(worker) });
    const methods: DriverCalls = {
      settings: () => pack(this.settings, { withSecrets: true }),
      claim: ({ wave: number, index }) => {
        const wave = waveOf(number);
        if (!wave?.hasWork(index)) return 'over';
        const task = wave.isFree(index) && this.#shares.join(worker) && wave.claim(worker, index);
        return task ? { task, ...terms(wave) } : 'wait';
      },
      report: (progress) => {
        const wave = waveOf(progress.wave);
        if (!wave) return 'lost';
        const verdict = wave.report(worker, progress);
        return verdict === 'renewed' ? terms(wave) : verdict;
      },
      admit: ({ wave, rows }) => waveOf(wave)?.admit(rows) ?? 0,
    };
    return { methods, closed: () => this.#wave?.disconnected(worker) };
  }
}
