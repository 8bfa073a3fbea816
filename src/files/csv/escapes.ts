// cqlsh and DSBulk escape with a backslash, by rules that no CSV parser has. So before a text is parsed, each escape
// is masked as half a surrogate pair, which decoded text never holds, and afterwards each field is unmasked.
import type { DialectName } from '../formats.js';

export interface Escapes {
  /** Changes nothing in what it has masked already. */
  mask(text: string): string;
  /** A masked text as the file had it. */
  original(text: string): string;
  /** The value of a field that is not null. */
  value(field: string, isQuoted: boolean): string;
}

const FIRST_MASK = 0xdc00;
const MASK = /[\udc00-\udc7f]/gu;
const masked = (pair: string): string => String.fromCharCode(FIRST_MASK + pair.charCodeAt(1));
const unmasked = (mask: string): string => String.fromCharCode(mask.charCodeAt(0) - FIRST_MASK);
const original = (text: string): string => text.replace(MASK, (mask) => `\\${unmasked(mask)}`);

const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', '\\': '\\' };

/** COPY TO writes text as cqlsh shows it, with Python's escapes for backslashes and control characters. */
const undisplayed = (text: string): string =>
  text.replace(/\\(?:([nrt\\])|x([\da-f]{2}))/g, (_, letter?: string, code?: string) =>
    letter ? (CONTROLS[letter] as string) : String.fromCharCode(Number.parseInt(code as string, 16)),
  );

/**
 * COPY TO escapes text twice and COPY FROM unescapes it once, so an export for COPY FROM must escape once. The two can
 * be told apart: COPY TO quotes a field only for a delimiter in it, and an export escapes its delimiters.
 */
const cqlsh = (delimiter: string): Escapes => ({
  // biome-ignore lint/suspicious/noControlCharactersInRegex: a backslash may escape any ASCII character
  mask: (text) => text.replace(/\\[\x00-\x7f]/g, masked),
  original,
  value(field, isQuoted) {
    // Before Python 3.10, COPY TO escaped once, and then a letter follows a single backslash.
    if (/[\udc6e\udc72\udc74\udc78]/u.test(field)) return undisplayed(original(field).replaceAll('\\"', '"'));
    const text = field.replace(MASK, unmasked);
    return isQuoted && !field.includes(delimiter) ? text : undisplayed(text);
  },
});

/** A backslash escapes only within quotes, and only a quote or a backslash. Spark's CSV is the same. */
const dsbulk: Escapes = {
  mask: (text) => text.replace(/\\["\\]/g, masked),
  original,
  value: (field, isQuoted) => (isQuoted ? field.replace(MASK, unmasked) : original(field)),
};

/** What a spreadsheet may take for a formula, and what looks like such a text with its apostrophe already. */
export const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

const same = (text: string): string => text;

const excel: Escapes = {
  mask: same,
  original: same,
  value: (field) => (field.startsWith("'") && FORMULA.test(field) ? field.slice(1) : field),
};

export const escapesOf = (dialect: DialectName, delimiter: string): Escapes | undefined =>
  ({ standard: undefined, cqlsh: cqlsh(delimiter), dsbulk, excel })[dialect];
