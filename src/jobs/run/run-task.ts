import { GatewayError } from '../../base/errors.js';
import { withFallbacks } from '../../engine/execution.js';
import type { Pass } from '../../engine/pass/pass.js';
import type { StoredCheckpoint } from '../../plan/checkpoint.js';
import { Clusters } from '../clusters.js';
import type { Controls } from '../kind.js';
import { loadKind } from '../kinds/kinds.js';
import type { JobServices } from '../services.js';
import type { SpanTask } from './spread.js';

/** Does one task of a job, in a process that neither holds its lease nor reads its record. */
export class TaskRun {
  #pass: Pass | undefined;

  /** A process that runs many tasks gives `clusters`, so that they share its sessions. */
  constructor(
    private readonly services: JobServices & { readonly clusters?: Clusters },
    private readonly task: SpanTask,
    private readonly controls: Controls,
  ) {}

  /** All that is done of the task, by this attempt and those before. */
  get checkpoint(): StoredCheckpoint {
    return this.#pass?.checkpoint.store() ?? this.task.stored;
  }

  get inDoubt(): boolean {
    return this.#pass?.inDoubt ?? false;
  }

  get rowsFailed(): number {
    return this.#pass?.loose?.failed ?? 0;
  }

  async run(): Promise<void> {
    const { services, task, controls } = this;
    const { request, earlier } = task;
    const clusters = services.clusters ?? new Clusters(services.session, services.settings, services.observer);
    try {
      const kind = await loadKind(request);
      const { stages } = await kind.open({ ...services, clusters }, request, controls, task.facts);
      const stage = stages[task.stage];
      if (!stage) throw replanned();
      const within = { start: BigInt(task.within[0]), end: BigInt(task.within[1]) };
      await withFallbacks(stage.rows, (rows) => {
        const targetIsEmpty = task.targetIsEmpty && !this.#pass;
        const pass = stage.pass(rows, { stored: this.checkpoint, within, earlier, targetIsEmpty });
        if (pass.checkpoint.store().units !== task.stored.units) throw replanned();
        this.#pass = pass;
        return pass.run();
      });
    } finally {
      if (!services.clusters) await clusters.close();
    }
  }
}

const replanned = (): GatewayError =>
  new GatewayError('A table changed while the job ran, so that its tasks no longer fit it.', {
    code: 'UNAVAILABLE',
    hint: 'Resume the job.',
  });
