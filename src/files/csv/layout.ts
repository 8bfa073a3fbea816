// Finds how a CSV file is laid out, from its first lines and the names that its header may have.
import { type DialectName, extensionOf } from '../formats.js';
import { escapesOf } from './escapes.js';
import { type CsvRecord, parseRecords, type Syntax } from './records.js';

export interface LayoutOptions {
  readonly dialect: DialectName;
  readonly delimiter?: string | undefined;
  readonly hasHeader: boolean;
  /** The names of the fields of a file without a header. */
  readonly positions: readonly string[];
  isKnown(name: string): boolean;
}

export interface Layout {
  readonly syntax: Syntax;
  readonly header: CsvRecord | undefined;
  /** The records above the header that are not empty. */
  readonly titles: number;
}

const DELIMITERS = [',', ';', '\t', '|'];
const SEARCHED_RECORDS = 50;
const SAMPLED_RECORDS = 1000;
/** As Excel reads it. */
const DELIMITER_LINE = /^"?sep=(.)"?$/i;

export const isBlank = ({ values, text, problem }: CsvRecord): boolean =>
  problem === undefined && values.every((value) => value === null || (value.trim() === '' && !text.includes('"')));

interface Candidate {
  readonly syntax: Syntax;
  readonly records: readonly CsvRecord[];
  /** The place of the record that looks most like a header. */
  readonly best: number;
  readonly known: number;
  readonly width: number;
}

function tryDelimiter(sample: string, syntax: Syntax, options: LayoutOptions): Candidate {
  const records = parseRecords(sample, 1, syntax, SAMPLED_RECORDS).records.filter((record) => !isBlank(record));
  const searched = records.slice(0, options.hasHeader ? SEARCHED_RECORDS : 1);
  const filled = searched.map(({ values }) => values.filter((value) => value !== null));
  const known = filled.map((names) => (options.hasHeader ? new Set(names.filter(options.isKnown)).size : 0));
  // Among equals the widest is the header, since a title fills one field.
  const scores = filled.map((names, at) => (known[at] as number) * 2 + Number(names.length > 1));
  const best = scores.indexOf(Math.max(...scores));
  return { syntax, records, best, known: known[best] ?? 0, width: records[best]?.values.length ?? 0 };
}

function chooseDelimiter(sample: string, name: string, options: LayoutOptions): Candidate {
  const lineBreak = /^[^\n]*$/.test(sample.replace(/"[^"]*"/g, '')) && sample.includes('\r') ? '\r' : '\n';
  const text = sample + lineBreak;
  const stated = options.delimiter ?? DELIMITER_LINE.exec(/^[^\r\n]{0,9}/.exec(text)?.[0] ?? '')?.[1];
  const usual = extensionOf(name) === 'tsv' ? ['\t', ...DELIMITERS] : DELIMITERS;
  const candidates = (stated ? [stated] : usual).map((delimiter) =>
    tryDelimiter(text, { delimiter, lineBreak, escapes: escapesOf(options.dialect, delimiter) }, options),
  );
  const mayLackHeader = !options.hasHeader || options.dialect === 'cqlsh';
  const score = ({ known, width }: Candidate): number =>
    known > 0 ? 2 * known : Number(mayLackHeader && width === options.positions.length);
  // Under a wrong delimiter a whole header may be one name that matches: a,b for a_b.
  return candidates.reduce((a, b) => ((score(b) - score(a) || b.width - a.width) > 0 ? b : a));
}

function isAllQuoted({ text }: CsvRecord, delimiter: string): boolean {
  const unquoted = text.replace(/"[^"]*"/g, '"').split(delimiter);
  return unquoted.every((field) => field.trim().startsWith('"'));
}

export function findLayout(sample: string, name: string, options: LayoutOptions): Layout {
  const { syntax, records, best, known, width } = chooseDelimiter(sample, name, options);
  const found = records[best];
  // COPY TO writes a header only when asked, and then on the first line.
  const isCqlshHeader = best === 0 && known > width / 2;
  if (!found || !options.hasHeader || (options.dialect === 'cqlsh' && !isCqlshHeader))
    return { syntax, header: undefined, titles: 0 };
  if (options.dialect === 'cqlsh' || options.dialect === 'dsbulk') return { syntax, header: found, titles: best };

  const { delimiter } = syntax;
  const isPadded = width > 1 && found.text.split(`${delimiter} `).length === width;
  const header = isPadded
    ? parseRecords(found.text + syntax.lineBreak, found.line, { ...syntax, isPadded }).records[0]
    : found;
  // An export quotes no name that can do without.
  const quotesAll =
    found.values.some((value) => /^\w+$/.test(value ?? '')) &&
    records
      .slice(best, -1)
      .concat(found)
      .every((record) => isAllQuoted(record, delimiter));
  const titles = records.slice(0, best).filter(({ text }) => !DELIMITER_LINE.test(text)).length;
  return { syntax: { ...syntax, isPadded, quotesAll }, header, titles };
}
