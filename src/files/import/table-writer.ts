import type { Operation } from '../../base/operation.js';
import type { Cell } from '../../cql/codec.js';
import { int64Bytes } from '../../cql/codecs/bytes.js';
import { Page } from '../../cql/page.js';
import { PageWriter } from '../../engine/copy/page-writer.js';
import type { Execution } from '../../engine/execution.js';
import type { Tempo } from '../../engine/pass/tempo.js';
import { EVERYTHING } from '../../plan/filter.js';
import type { FileRecord } from '../record-source.js';
import type { ImportPlan } from './import-plan.js';

/** What all the files of an import are written with. */
export interface Writing {
  /** Aborting its operation stops the import: no further write begins. */
  readonly execution: Execution;
  /** Is not aborted, so that writes under way end and are counted. */
  readonly writing: Operation;
  readonly concurrentWrites: number;
  readonly tempo: Tempo;
  written(rows: number): void;
}

/** Hands rows to the copy's writer, a few pages at once. */
export class TableWriter {
  readonly #writer: PageWriter;
  readonly #records = new WeakMap<Page, readonly FileRecord[]>();
  readonly #underWay = new Set<Promise<void>>();
  #failure: unknown;

  /** `refused` gets each row that the database will not take. */
  constructor(
    private readonly plan: ImportPlan,
    private readonly shared: Writing,
    refused: (record: FileRecord, cause: string) => void,
  ) {
    const { execution, writing, concurrentWrites } = shared;
    const { session, operation } = execution;
    const context = {
      source: execution,
      rows: { table: plan.copy.mapping.source, filter: EVERYTHING, pushDown: true, consistency: undefined },
      plan: plan.copy,
      target: session,
      targetScope: EVERYTHING,
      writeLevel: undefined,
      readBackLevel: undefined,
      rowsPerSecond: undefined,
      startedAt: session.nextTimestamp(),
      mayWrite: () => !operation.aborted,
      ...{ writing, concurrentWrites },
    };
    // A list with a new write time replaces whatever is there, so the table need not be looked at first.
    this.#writer = new PageWriter(context, !plan.keepsTimes, ({ page, index }, error) =>
      refused(this.#records.get(page)?.[index] as FileRecord, error.message),
    );
  }

  /** Resolves when there is room for more. `madeAt` is when the rows' TTLs were worked out. */
  async write(rows: readonly Cell[][], records: readonly FileRecord[], madeAt: number): Promise<void> {
    const { execution, tempo } = this.shared;
    // Counters are set in the order of the file only if one page is written at a time.
    const maxPages = this.plan.copy.mapping.target.hasCounters ? 1 : execution.settings.scanConcurrency;
    for (let first = 0; first < rows.length; ) {
      const part = rows.slice(first, first + tempo.rows);
      const page = this.#pageOf(part);
      this.#records.set(page, records.slice(first, first + part.length));
      first += part.length;
      await tempo.admit(part.length);
      while (this.#underWay.size >= maxPages) await Promise.race(this.#underWay);
      this.#check();
      const done: Promise<void> = this.#writePage(page, madeAt).then(() => void this.#underWay.delete(done));
      this.#underWay.add(done);
    }
  }

  /** Resolves once no write is under way, and never rejects. */
  async settle(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async finish(): Promise<void> {
    await this.settle();
    this.#check();
  }

  #check(): void {
    const failure = this.#failure ?? this.#writer.failure;
    if (failure) throw failure;
    this.shared.execution.operation.check();
  }

  #pageOf(rows: readonly Cell[][]): Page {
    const { stampAt } = this.plan;
    if (stampAt !== undefined) {
      let stamp = this.shared.execution.session.nextTimestamp(rows.length);
      for (const row of rows) row[stampAt] = int64Bytes(stamp++);
    }
    return Page.of(rows);
  }

  async #writePage(page: Page, madeAt: number): Promise<void> {
    const began = performance.now();
    try {
      this.shared.written((await this.#writer.write(page, madeAt)).written);
      this.shared.tempo.observeWrite(page.rowCount, performance.now() - began);
    } catch (error) {
      this.#failure ??= error;
    }
  }
}
