// Where the command's results go: the standard output, or the file of --output.
import { createReadStream } from 'node:fs';
import { badInput } from '../../base/errors.js';
import { Output } from '../../files/io/output.js';
import type { Destination } from '../../sql/workspace/workspace.js';
import { FORMATS, type FormatName } from './formats.js';

export interface OutputFlags {
  readonly format?: FormatName | 'parquet';
  readonly output?: string;
  readonly force?: boolean;
}

/** The reader of the standard output has gone, as after `| head`. */
export class ReaderGone extends Error {}

const print = (text: string): Promise<void> =>
  new Promise((resolve, reject) =>
    process.stdout.write(text, (error) => (error ? reject(new ReaderGone()) : resolve())),
  );

export function formatOf({ format, output }: OutputFlags): FormatName | 'parquet' {
  if (output === undefined && format === 'parquet') throw badInput('--format parquet needs --output.');
  if (format || output === undefined) return format ?? 'table';
  const ending = /\.(?:(parquet)|(csv|jsonl|ndjson)(?:\.gz)?)$/i.exec(output);
  if (!ending)
    throw badInput(
      `The name ${output} does not tell its format.`,
      'End it in .parquet, .csv or .jsonl, or give --format.',
    );
  return (ending[1] ?? (ending[2] as string)).toLowerCase().replace('ndjson', 'jsonl') as FormatName | 'parquet';
}

/** @param beforePrint Clears whatever else the terminal shows. */
export const standardOutput = (format: FormatName, beforePrint: () => void): Destination => ({
  async rows(columns, batches) {
    for await (const text of FORMATS[format](columns, batches)) {
      beforePrint();
      if (text) await print(text);
    }
  },
});

/** A file for one result. It appears under its name when `complete` is called. */
export class ResultFile {
  #isTaken = false;

  private constructor(private readonly output: Output) {}

  static async open(path: string, force: boolean): Promise<ResultFile> {
    return new ResultFile(await Output.open(path, force));
  }

  destination(format: FormatName | 'parquet'): Destination {
    if (format === 'parquet') return { parquet: (path) => this.#write(createReadStream(path)) };
    return { rows: (columns, batches) => this.#write(FORMATS[format](columns, batches)) };
  }

  async complete(): Promise<void> {
    if (!this.#isTaken) throw badInput(`No statement gave rows for ${this.output.name}.`);
    await this.output.complete();
  }

  discard(): Promise<void> {
    return this.output.discard();
  }

  async #write(chunks: AsyncIterable<string | Buffer>): Promise<void> {
    if (this.#isTaken) throw badInput('--output takes the rows of one statement, and a second gave some.');
    this.#isTaken = true;
    for await (const chunk of chunks) await this.output.write(chunk);
  }
}
