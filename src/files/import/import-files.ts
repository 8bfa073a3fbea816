import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Operation } from '../../base/operation.js';
import type { Column } from '../../catalog/keyspace.js';
import type { Cell } from '../../cql/codec.js';
import type { Execution } from '../../engine/execution.js';
import { Tempo } from '../../engine/pass/tempo.js';
import { type Input, listInputs, makeSpoolFolder, spool } from '../io/inputs.js';
import type { FileRecord } from '../record-source.js';
import { type ImportPlan, planImport } from './import-plan.js';
import type { ImportRequest } from './import-request.js';
import { openSource } from './open-source.js';
import { Rejects } from './rejects.js';
import { EXPIRED, Fault, RowMaker } from './row-maker.js';
import { TableWriter, type Writing } from './table-writer.js';
import { findTarget, type Target } from './target.js';

/** Reads files into a table. Aborting the execution's operation and the request's signal stops it. */
export class Import {
  /** Written; in a dry run, found good. */
  rows = 0;
  bad = 0;
  expired = 0;
  /** The files that hold the bad rows. */
  rejectFiles: readonly string[] = [];
  /** Whether it got as far as the rows. */
  begun = false;
  #share = (): number => 0;
  #rejects: Rejects | undefined;
  #spoolFolder: string | undefined;
  readonly #request: ImportRequest;
  /** A pipe that was not read to its end would keep the process alive. */
  readonly #reading = new AbortController();
  readonly #writing: Writing;
  readonly #warned = new Set<string>();

  constructor(
    private readonly execution: Execution,
    concurrentWrites: number,
    request: ImportRequest,
  ) {
    request.signal.addEventListener('abort', () => this.#reading.abort());
    this.#request = { ...request, signal: this.#reading.signal };
    const tempo = new Tempo(execution.operation, request.rowsPerSecond);
    const written = (rows: number): void => {
      this.rows += rows;
    };
    this.#writing = { execution, writing: new Operation(), concurrentWrites, tempo, written };
  }

  get share(): number {
    return this.#share();
  }

  /** Resolves to whether it went through all files, which one bad row too many prevents. */
  async run(): Promise<boolean> {
    const [request, execution] = [this.#request, this.execution];
    try {
      const inputs = await this.#inputs();
      this.#rejects = request.rejects && (await Rejects.open(request.rejects, inputs[0] as Input));
      const target = await findTarget(execution, inputs, request);
      const total = inputs.reduce((sum, { bytes }) => sum + (bytes ?? 0), 0) || 1;
      let done = 0;
      for (const input of inputs) {
        const before = done;
        await this.#importFile(input, target, (share) => (before + share * (input.bytes ?? 0)) / total);
        if (this.#hasTooMany) return false;
        done += input.bytes ?? 0;
      }
      return true;
    } finally {
      this.#reading.abort();
      if (this.#spoolFolder) await rm(this.#spoolFolder, { recursive: true, force: true });
      this.rejectFiles = (await this.#rejects?.close()) ?? [];
    }
  }

  get #hasTooMany(): boolean {
    return this.bad > this.#request.maxErrors;
  }

  /** Parquet is read from its end, and `--create` reads twice. A pipe allows neither. */
  async #inputs(): Promise<Input[]> {
    const request = this.#request;
    const inputs = await listInputs(request.paths, request);
    for (const [at, input] of inputs.entries()) {
      if (input.bytes !== undefined || !(request.create || input.format === 'parquet')) continue;
      this.#spoolFolder ??= await makeSpoolFolder();
      inputs[at] = await spool(input, join(this.#spoolFolder, String(at)), request.signal);
    }
    return inputs;
  }

  #plan(target: Target, columns: readonly Column[]): ImportPlan {
    const plan = planImport(target, columns, this.execution.session.profile, this.#request);
    for (const warning of plan.warnings) if (!this.#warned.has(warning)) this.#request.warn(warning);
    for (const warning of plan.warnings) this.#warned.add(warning);
    return plan;
  }

  async #importFile(input: Input, target: Target, shareOfAll: (share: number) => number): Promise<void> {
    const [request, execution] = [this.#request, this.execution];
    const { table } = target;
    const source = await openSource(
      input,
      request,
      table.columns.map(({ name }) => name),
    );
    if (source.isEmpty) return request.warn(`${source.name} is empty.`);
    const planFor = (columns: readonly Column[]): ImportPlan => this.#plan(target, columns);
    const maker = new RowMaker(source, input, table, request, planFor, () => execution.session.nextTimestamp());
    await target.create();
    const reject = (record: FileRecord, { place, cause }: Fault): void => {
      this.bad++;
      const line = `${source.format === 'parquet' ? 'row' : 'line'} ${record.line}`;
      request.warn(`${[source.name, line, place].filter(Boolean).join(', ')}: ${cause}`);
      this.#rejects?.add(record, source, input);
    };
    const writer = new TableWriter(maker.plan, this.#writing, (record, cause) => reject(record, new Fault(cause)));
    this.#share = () => shareOfAll(source.share());
    this.begun = true;
    try {
      let isFirst = true;
      for await (const records of source.batches) {
        execution.operation.check();
        if (isFirst) maker.lookAhead(records);
        isFirst = false;
        await this.#importRecords(records, maker, writer, reject);
        await this.#rejects?.flush();
        if (this.#hasTooMany) break;
      }
      await writer.finish();
    } finally {
      await writer.settle();
    }
  }

  /** The rows before the one that stops the import are written. */
  async #importRecords(
    records: readonly FileRecord[],
    maker: RowMaker,
    writer: TableWriter,
    reject: (record: FileRecord, fault: Fault) => void,
  ): Promise<void> {
    const madeAt = performance.now();
    const [rows, good]: [Cell[][], FileRecord[]] = [[], []];
    for (const record of records) {
      if (this.#hasTooMany) break;
      const row = maker.make(record);
      if (row instanceof Fault) reject(record, row);
      else if (row === EXPIRED) this.expired++;
      else {
        rows.push(row);
        good.push(record);
      }
    }
    if (this.#request.dryRun) this.rows += rows.length;
    else await writer.write(rows, good, madeAt);
  }
}
