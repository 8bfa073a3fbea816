// The first and last runs of a pattern have fixed places. Each run between them is matched as early as it can be, which
// leaves the most room for the rest, so nothing is ever tried again and the text is passed over once.
import { ANY_CHARACTER, foldCase, type LikePattern } from '../plan/like.js';

/** Where the first match within `text[from, to)` ends; -1 if there is none. */
type Finder = (text: Int32Array, from: number, to: number) => number;

/** Knuth, Morris and Pratt's search. */
function exactFinder(run: readonly number[]): Finder {
  const borders = new Int32Array(run.length);
  const extend = (matched: number, point: number | undefined): number => {
    let length = matched;
    while (length > 0 && run[length] !== point) length = borders[length - 1] as number;
    return run[length] === point ? length + 1 : 0;
  };
  for (let at = 1; at < run.length; at++) borders[at] = extend(borders[at - 1] as number, run[at]);
  return (text, from, to) => {
    for (let at = from, matched = 0; at < to; at++) {
      matched = extend(matched, text[at]);
      if (matched === run.length) return at + 1;
    }
    return -1;
  };
}

/** The shift-and search, for a run with `_`: bit `n` of the state says that the last `n + 1` characters begin the run. */
function looseFinder(run: readonly number[]): Finder {
  const words = Math.ceil(run.length / 32);
  const placesOf = (point: number): Int32Array => {
    const places = new Int32Array(words);
    for (const [at, own] of run.entries())
      if (own === point || own === ANY_CHARACTER) (places[at >> 5] as number) |= 1 << at;
    return places;
  };
  const masks = new Map([...new Set(run)].map((point) => [point, placesOf(point)]));
  const others = placesOf(ANY_CHARACTER);
  const state = new Int32Array(words);
  const whole = 1 << (run.length - 1);
  return (text, from, to) => {
    state.fill(0);
    for (let at = from; at < to; at++) {
      const mask = masks.get(text[at] as number) ?? others;
      for (let word = 0, carry = 1; word < words; word++) {
        const bits = state[word] as number;
        state[word] = ((bits << 1) | carry) & (mask[word] as number);
        carry = bits >>> 31;
      }
      if ((state[words - 1] as number) & whole) return at + 1;
    }
    return -1;
  };
}

function standsAt(run: readonly number[], text: Int32Array, start: number): boolean {
  for (let at = 0; at < run.length; at++) if (run[at] !== text[start + at] && run[at] !== ANY_CHARACTER) return false;
  return true;
}

/** `foldCase` of the code points below 65,536 that were met so far. */
let folds: Int32Array | undefined;

/** Writes the folded code points of UTF-8 text, and gives their number. */
function foldInto(text: Int32Array, bytes: Buffer, start: number, end: number): number {
  let length = 0;
  for (let at = start; at < end; at++) {
    const byte = bytes[at] as number;
    if (byte < 0x80) {
      text[length++] = foldCase(byte);
      continue;
    }
    folds ??= new Int32Array(0x10000);
    for (const letter of bytes.toString('utf8', at, end)) {
      const point = letter.codePointAt(0) as number;
      if (point < folds.length) folds[point] ||= foldCase(point);
      text[length++] = folds[point] ?? foldCase(point);
    }
    break;
  }
  return length;
}

/** Tests UTF-8 text against a pattern, in time linear in the text. */
export function likeTest(runs: LikePattern): (bytes: Buffer, start: number, end: number) => boolean {
  const [head = [], tail = []] = [runs[0], runs.at(-1)];
  const least = runs.reduce((sum, run) => sum + run.length, 0);
  // Each is made when a text first gets that far, so that a long pattern costs little unless the texts are long too.
  const finders: Finder[] = [];
  let text = new Int32Array(256);
  return (bytes, start, end) => {
    if (end - start < least) return false;
    if (text.length < end - start) text = new Int32Array(end - start);
    const length = foldInto(text, bytes, start, end);
    if (runs.length === 1) return length === least && standsAt(head, text, 0);
    const to = length - tail.length;
    if (length < least || !standsAt(head, text, 0) || !standsAt(tail, text, to)) return false;
    let at = head.length;
    for (let index = 1; index < runs.length - 1 && at >= 0; index++) {
      const run = runs[index] as readonly number[];
      finders[index] ??= run.includes(ANY_CHARACTER) ? looseFinder(run) : exactFinder(run);
      at = (finders[index] as Finder)(text, at, to);
    }
    return at >= 0;
  };
}
