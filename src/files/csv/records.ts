import Papa from 'papaparse';
import { countOf } from '../io/text-input.js';
import type { FileRecord } from '../record-source.js';
import type { Escapes } from './escapes.js';

export interface Syntax {
  readonly delimiter: string;
  /** A carriage return before `\n` is part of it. */
  readonly lineBreak: '\n' | '\r';
  readonly escapes: Escapes | undefined;
  /** Spaces after a delimiter belong to no field. */
  readonly isPadded?: boolean;
  /** Every field has quotes, so `""` is how the file's writer spells null. */
  readonly quotesAll?: boolean;
}

export interface CsvRecord extends FileRecord {
  /** A field that is empty and has no quotes is null. */
  readonly values: readonly (string | null)[];
  readonly text: string;
}

export interface Parsed {
  readonly records: CsvRecord[];
  /** What is left of the text, which is an unfinished record, and the line on which it begins. */
  readonly rest: string;
  readonly line: number;
  /** That record has a quote that is closed in the wrong place, so there is no telling where the next begins. */
  readonly isBroken: boolean;
}

const FIRST_WINDOW = 16 * 1024;

export const QUOTE_HINT =
  'Within quotes a quote is written twice. For a file that escapes it with a backslash, give --dialect cqlsh or dsbulk.';

/** The parser does not say which fields had quotes, and only those tell an empty text from null. */
function valuesOf(fields: string[], text: string, { delimiter, escapes, quotesAll }: Syntax): (string | null)[] {
  const values: (string | null)[] = fields;
  let at = 0;
  for (let index = 0; index < fields.length; index++) {
    let field = fields[index] as string;
    const isQuoted = text[at] === '"';
    if (isQuoted) at = text.indexOf(delimiter, at + field.length + countOf(field, '"') + 2);
    else {
      if (at + field.length > text.length) field = field.slice(0, -1);
      at += field.length;
    }
    at += delimiter.length;
    if (field === '') values[index] = isQuoted && !quotesAll ? field : null;
    else values[index] = escapes ? escapes.value(field, isQuoted) : field;
  }
  return values;
}

function unpadded(text: string, delimiter: string): string {
  const mark = `\\u{${delimiter.codePointAt(0)?.toString(16)}}`;
  const field = new RegExp(`(?:^|(${mark}) *)("[^"]*(?:""[^"]*)*"?)?`, 'gmu');
  return text.replace(field, (_, before = '', quoted = '') => before + quoted);
}

const withoutLineEnd = (text: string): string => text.slice(0, text.endsWith('\r\n') ? -2 : -1);

/**
 * Takes the whole records from the start of a text, and may stop once it has `enough`. If the text is the last of its
 * file, it must end with a line break.
 */
export function parseRecords(given: string, firstLine: number, syntax: Syntax, enough = Infinity): Parsed {
  const { delimiter, lineBreak, escapes } = syntax;
  const whole = given.lastIndexOf(lineBreak) + 1;
  let lines = escapes ? escapes.mask(given.slice(0, whole)) : given.slice(0, whole);
  if (syntax.isPadded) lines = unpadded(lines, delimiter);
  const records: CsvRecord[] = [];
  let [line, start, isMalformed] = [firstLine, 0, false];
  const original = (text: string): string => escapes?.original(text) ?? text;

  const step = ({ data, errors, meta }: Papa.ParseStepResult<string[][]>): void => {
    isMalformed = errors.length > 0;
    if (isMalformed) {
      parser.abort();
      return;
    }
    const text = withoutLineEnd(lines.slice(start, meta.cursor));
    const written = original(text);
    records.push({ line, values: valuesOf(data[0] as string[], text, syntax), text: written });
    line += 1 + countOf(written, lineBreak);
    start = meta.cursor;
  };
  const parser = new Papa.Parser({ delimiter, newline: lineBreak, step });

  // After a misplaced quote the parser searches all its text for a better one, so it is then given little at a time.
  for (let window = FIRST_WINDOW; ; ) {
    const end = lines.indexOf(lineBreak, start + window) + 1 || lines.length;
    isMalformed = false;
    const { errors } = parser.parse(lines.slice(start, end), start, true) as Papa.ParseResult<unknown>;
    isMalformed ||= errors.length > 0;
    const text = isMalformed ? lines.slice(start, lines.indexOf(lineBreak, start) + 1) : '';
    // Where the quotes of a line pair up, the fault is that line's alone.
    const isBroken = countOf(text, '"') % 2 === 1;
    if (isBroken || (!isMalformed && end === lines.length) || records.length >= enough)
      return { records, rest: original(lines.slice(start)) + given.slice(whole), line, isBroken };
    window = isMalformed ? 0 : 4 * (window + 1);
    if (!isMalformed) continue;
    const problem = `A field goes on after its closing quote. ${QUOTE_HINT}`;
    records.push({ line: line++, values: [], text: original(withoutLineEnd(text)), problem });
    start += text.length;
  }
}
