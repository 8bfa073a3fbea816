import { badInput, unsupported } from '../../base/errors.js';
import type { Table } from '../../catalog/keyspace.js';
import { isMultiCell } from '../../cql/types.js';
import { type Execution, withFallbacks } from '../../engine/execution.js';
import { Tempo } from '../../engine/pass/tempo.js';
import { Walker } from '../../engine/pass/walker.js';
import type { RowSet } from '../../plan/access.js';
import { firstRepeated, quotedNames, type Route } from '../../plan/copy/mapping.js';
import { type CsvOptions, csvEncoder } from '../csv/write-csv.js';
import type { Format } from '../formats.js';
import type { Output } from '../io/output.js';
import { jsonLinesEncoder } from '../jsonl/write-jsonl.js';
import type { RowEncoder } from '../row-encoder.js';
import { type FileColumn, hasTimes, timeColumns, valueColumn } from './file-columns.js';
import { PageEncoder } from './page-encoder.js';

export interface ExportRequest {
  readonly rows: RowSet;
  /** The fields in the file's order, with their names there. */
  readonly routes: readonly Route[];
  readonly format: Format;
  readonly csv: CsvOptions;
  readonly preserveTimes: boolean;
  readonly rowsPerSecond: number | undefined;
  warn(message: string): void;
}

function timeColumnsFor({ routes, csv, warn }: ExportRequest, { session }: Execution): FileColumn[] {
  const { times, label } = session.profile;
  if (csv.dialect === 'cqlsh') throw badInput('cqlsh reads no write times, so --preserve-times needs another dialect.');
  if (times === 'none') throw unsupported(`${label} does not tell TTLs and write times by default.`);
  const isDsbulk = csv.dialect === 'dsbulk';
  const timed = routes.filter(hasTimes);
  const blind = times === 'element' && !isDsbulk ? [] : timed.filter(({ from }) => isMultiCell(from.type));
  if (blind.length > 0) {
    const cause = isDsbulk ? 'DSBulk cannot load' : `${label} cannot tell`;
    warn(`${cause} the TTLs and write times of ${quotedNames(blind.map(({ from }) => from))}, so the file has none.`);
  }
  return timed.filter((route) => !blind.includes(route)).flatMap((route) => timeColumns(route, isDsbulk));
}

/** A key is noted only if the file has all of it. */
function notedColumns(table: Table, columns: readonly FileColumn[]): FileColumn[] {
  const stored = table.columns.flatMap((column) => columns.filter(({ selector }) => selector === column));
  const computed = columns.filter(({ selector }) => selector.kind === 'computed');
  const hasKey = table.primaryKey.every((column) => stored.some(({ selector }) => selector === column));
  return [...stored, ...computed].map((column) => (hasKey ? column : { ...column, kind: undefined }));
}

async function encoderFor({ format, csv, rows }: ExportRequest, columns: readonly FileColumn[]): Promise<RowEncoder> {
  if (format === 'csv') return csvEncoder(columns, csv);
  if (format === 'jsonl') return jsonLinesEncoder(columns);
  const { parquetEncoder } = await import('../parquet/write-parquet.js');
  return parquetEncoder(columns, notedColumns(rows.table, columns));
}

/** Writes the rows of a scan to a file. Aborting the execution's operation stops it. */
export class Export {
  #pages: PageEncoder | undefined;
  #walker: Walker | undefined;

  constructor(
    private readonly execution: Execution,
    private readonly request: ExportRequest,
  ) {}

  get rows(): number {
    return this.#pages?.rows ?? 0;
  }

  get share(): number {
    return this.#walker?.checkpoint.share ?? 0;
  }

  /** Completes the output, or throws and leaves it to be discarded. */
  async run(output: Output): Promise<void> {
    const { execution: source, request } = this;
    const columns = request.routes.map(valueColumn);
    if (request.preserveTimes) columns.push(...timeColumnsFor(request, source));
    const twice = firstRepeated(columns.map(({ name }) => name));
    if (twice !== undefined) throw badInput(`The file would have two columns named "${twice}".`, 'Give --rename.');

    const encoder = await encoderFor(request, columns);
    const pages = new PageEncoder(request.rows.table, columns, encoder, output);
    const tempo = new Tempo(source.operation, request.rowsPerSecond);
    this.#pages = pages;
    const walk = (rows: RowSet): Promise<void> => {
      this.#walker = new Walker({ source, rows, selectors: pages.selectors, tempo }, {}, pages);
      return this.#walker.run();
    };
    await output.write(encoder.start());
    await withFallbacks(request.rows, walk, () => pages.rows === 0);
    await output.write(encoder.end());
    await output.complete();
    encoder.warnings?.().forEach(request.warn);
  }
}
