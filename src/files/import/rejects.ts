import { badInput } from '../../base/errors.js';
import { standardField } from '../csv/write-csv.js';
import { type Format, formatOf, STANDARD_STREAM } from '../formats.js';
import type { Input } from '../io/inputs.js';
import { Output } from '../io/output.js';
import type { FileRecord, RecordSource } from '../record-source.js';
import { type FileValue, jsonText } from '../values/file-value.js';
import type { ImportRequest } from './import-request.js';

type Options = NonNullable<ImportRequest['rejects']>;

/** Parquet cannot be mended in an editor. */
const keptAs = (format: Format): Format => (format === 'csv' ? format : 'jsonl');

/** A row as its file had it, with the columns that its folders stand for. */
function textOf({ text, values, problem }: FileRecord, source: RecordSource, { constants }: Input): string {
  if (source.format === 'csv')
    return [text, ...constants.map(([, value]) => (value === null ? '' : standardField(value)))].join(source.delimiter);
  if (text !== undefined && (constants.length === 0 || problem !== undefined)) return text;
  const own = source.names.flatMap((name, at): [string, FileValue][] =>
    values[at] === undefined ? [] : [[name, values[at]]],
  );
  return jsonText(Object.fromEntries([...constants, ...own]));
}

const headerOf = ({ header, delimiter }: RecordSource, { constants }: Input): string =>
  header ? `${[header.text, ...constants.map(([name]) => standardField(name))].join(delimiter)}\n` : '';

/** Keeps bad rows, to be mended and imported. Rows under another header than the first get a numbered file. */
export class Rejects {
  /** By format and header. */
  readonly #files = new Map<string, Output>();
  #pending: Promise<void> = Promise.resolve();

  private constructor(
    private readonly options: Options,
    private readonly format: Format,
    private readonly first: Output,
  ) {}

  static async open(options: Options, input: Input): Promise<Rejects> {
    const format = keptAs(input.format);
    if ((formatOf(options.path) ?? format) !== format)
      throw badInput(
        `The bad rows of ${input.name} are kept as ${format === 'csv' ? 'CSV' : 'JSON Lines'}.`,
        `Give --rejects a name that ends in .${format}.`,
      );
    if (options.path === STANDARD_STREAM) throw badInput('--rejects takes the name of a file.');
    return new Rejects(options, format, await Output.open(options.path, options.replaces));
  }

  add(record: FileRecord, source: RecordSource, input: Input): void {
    this.#pending = this.#pending.then(async () => {
      const output = await this.#fileFor(keptAs(source.format), headerOf(source, input));
      await output.write(`${textOf(record, source, input)}\n`);
    });
    // `flush` reports it.
    this.#pending.catch(() => {});
  }

  flush(): Promise<void> {
    return this.#pending;
  }

  /** Gives the names of the files. Without a bad row there is none. */
  async close(): Promise<string[]> {
    try {
      await this.flush();
      for (const output of this.#files.values()) await output.complete();
      return [...this.#files.values()].map(({ name }) => name);
    } finally {
      for (const output of [this.first, ...this.#files.values()]) await output.discard();
    }
  }

  async #fileFor(format: Format, header: string): Promise<Output> {
    const known = this.#files.get(format + header);
    if (known) return known;
    const { path, replaces } = this.options;
    const numbered = `${path.replace(/\.\w+(\.gz)?$/i, '')}-${this.#files.size + 1}.${format}`;
    const output =
      this.#files.size === 0 && format === this.format ? this.first : await Output.open(numbered, replaces);
    this.#files.set(format + header, output);
    await output.write(header);
    return output;
  }
}
