import { badInput, limitExceeded } from '../base/errors.js';

/** Stands for `_` among code points. */
export const ANY_CHARACTER = -1;

/** Looking for a run that holds `_` costs a step for each 32 of its characters, at each character of the text. */
const MAX_LOOSE_RUN = 1024;

/** The runs of folded code points that the `%`s of a pattern separate. The first and the last may be empty. */
export type LikePattern = readonly (readonly number[])[];

const DOTLESS_I = 0x131;

/** One code point for all the cases of a letter, so that `_` stands for one character in any case. */
export function foldCase(point: number): number {
  if (point < 0x80) return point >= 0x41 && point <= 0x5a ? point + 0x20 : point;
  if (point === DOTLESS_I) return point;
  const letter = String.fromCodePoint(point);
  // By way of the capital, which joins such forms as σ and ς. That of ß is two letters, and is passed over.
  const upper = letter.toUpperCase();
  return (upper.length === letter.length ? upper : letter).toLowerCase().codePointAt(0) as number;
}

/** Reads a pattern of SQL's `LIKE`. `where` names it in errors. */
export function parseLike(pattern: string, where = 'The pattern'): LikePattern {
  let run: number[] = [];
  const runs = [run];
  let escaped = false;
  for (const letter of pattern) {
    if (escaped || !'%_\\'.includes(letter)) run.push(foldCase(letter.codePointAt(0) as number));
    else if (letter === '_') run.push(ANY_CHARACTER);
    else if (letter === '%' && (run.length > 0 || runs.length === 1)) {
      run = [];
      runs.push(run);
    }
    escaped = !escaped && letter === '\\';
  }
  if (escaped) throw badInput(`${where} ends in a backslash that escapes nothing.`, 'Write a backslash as two.');
  if (runs.slice(1, -1).some((inner) => inner.length > MAX_LOOSE_RUN && inner.includes(ANY_CHARACTER)))
    throw limitExceeded(
      `${where} has a _ among more than ${MAX_LOOSE_RUN} characters between two %.`,
      'Shorten that part.',
    );
  return runs;
}
