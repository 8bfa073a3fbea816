import { GatewayError } from '../base/errors.js';

export interface ScriptStatement {
  /** Without its final semicolon. Comments are blanked out, so every word keeps its line. */
  readonly text: string;
  /** The line of the script on which it starts, from 1. */
  readonly line: number;
}

/** Whatever hides a semicolon: how it opens, how it closes, and what to call it. A doubled quote is two of these. */
const ENCLOSURES: Readonly<Record<string, { readonly close: RegExp; readonly name: string }>> = {
  "'": { close: /'/g, name: 'string' },
  '"': { close: /"/g, name: 'quoted name' },
  $$: { close: /\$\$/g, name: '$$ string' },
  '/*': { close: /\*\//g, name: 'comment' },
  '--': { close: /(?=[\r\n])|$/g, name: 'comment' },
  '//': { close: /(?=[\r\n])|$/g, name: 'comment' },
  // cqlsh prints these between statements, as when it was built for another release.
  'WARNING:': { close: /(?=[\r\n])|$/g, name: 'comment' },
  'Warning:': { close: /(?=[\r\n])|$/g, name: 'comment' },
};

const lineBreaks = (text: string): number => text.match(/\r\n?|\n/g)?.length ?? 0;

const unclosed = (what: string, line: number): GatewayError =>
  new GatewayError(`The ${what} that starts here is never closed.`, { code: 'BAD_USER_INPUT', line });

const isInStatement = (before: string): boolean => (before.trimEnd().at(-1) ?? ';') !== ';';

/** The script without comments, and the same with the insides of quotes masked, so that only CQL's own words remain. */
function lex(script: string): { clean: string; masked: string } {
  const opening = /['"]|\$\$|\/\*|--|\/\/|W(?:ARNING|arning):/g;
  let [clean, masked, at] = ['', '', 0];
  for (;;) {
    opening.lastIndex = at;
    let open = opening.exec(script);
    while (open?.[0].endsWith(':') && isInStatement(masked + script.slice(at, open.index))) open = opening.exec(script);
    // Web pages leave no-break spaces, and joined files leave byte-order marks. Cassandra knows neither as space.
    const code = script.slice(at, open?.index).replace(/[^\S\r\n]/g, ' ');
    const enclosure = open && ENCLOSURES[open[0]];
    if (!open || !enclosure) return { clean: clean + code, masked: masked + code };
    enclosure.close.lastIndex = opening.lastIndex;
    if (!enclosure.close.exec(script)) throw unclosed(enclosure.name, 1 + lineBreaks(script.slice(0, open.index)));
    at = enclosure.close.lastIndex;
    const inner = script.slice(open.index, at);
    const blank = enclosure.name === 'comment' ? inner.replace(/[^\r\n]/g, ' ') : undefined;
    clean += code + (blank ?? inner);
    masked += code + (blank ?? "'".repeat(inner.length));
  }
}

/** Divides a file of CQL into statements, as cqlsh would. An error has the `line` among its extensions. */
export function splitScript(script: string): ScriptStatement[] {
  const { clean, masked } = lex(script);
  const statements: ScriptStatement[] = [];
  const firstWord = /[^\s;]/g;
  const batchStart = /BEGIN\s+(\w+\s+)?BATCH\b/iy;
  const batchEnd = /\bAPPLY\s+BATCH\b/gi;
  let [line, previous] = [1, 0];
  for (let start = firstWord.exec(masked)?.index; start !== undefined; start = firstWord.exec(masked)?.index) {
    line += lineBreaks(clean.slice(previous, start));
    previous = batchStart.lastIndex = batchEnd.lastIndex = start;
    if (batchStart.test(masked) && !batchEnd.test(masked)) throw unclosed('batch', line);
    const semicolon = masked.indexOf(';', batchEnd.lastIndex);
    firstWord.lastIndex = semicolon === -1 ? masked.length : semicolon;
    statements.push({ text: clean.slice(start, firstWord.lastIndex).trimEnd(), line });
  }
  return statements;
}
