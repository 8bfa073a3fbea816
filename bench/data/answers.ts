// The five scans and their right answers, worked out from the generator.
import { isDeepStrictEqual } from 'node:util';
import { type Contents, isRight, type Row, rowAt } from './rows.js';

export interface Answers {
  readonly count: number;
  /** Of the price. */
  readonly aggregates: Readonly<Record<'count' | 'sum' | 'avg' | 'min' | 'max', number>>;
  readonly groups: readonly { readonly author: string; readonly count: number }[];
  /** The ten dearest, dearest first. */
  readonly top: readonly Row[];
  /** Rows with a year after 1900. */
  readonly filtered: number;
}

export type Scan = keyof Answers;

export const SCAN_TITLES: Record<Scan, string> = {
  count: 'Count',
  aggregates: 'Five aggregates',
  groups: 'Group by text',
  top: 'Top 10',
  filtered: 'Filtered count',
};

export const SCANS = Object.keys(SCAN_TITLES) as Scan[];

/** Sums of doubles differ in their last digits with the order of adding. */
const TOLERANCE = 1e-10;

const close = (a: number, b: number): boolean => Math.abs(a - b) <= TOLERANCE * b;

export class RightAnswers {
  /** In rising order. */
  readonly #prices: Float32Array;
  readonly #authors = new Map<string, number>();
  #sum = 0;
  #recent = 0;

  constructor(private readonly contents: Contents) {
    this.#prices = new Float32Array(contents.rows);
    for (let index = 0; index < contents.rows; index++) {
      const { author, year, price } = rowAt(contents, index);
      this.#prices[index] = price;
      this.#sum += Math.fround(price);
      this.#authors.set(author, (this.#authors.get(author) ?? 0) + 1);
      if (year > 1900) this.#recent++;
    }
    this.#prices.sort();
  }

  check<S extends Scan>(scan: S, answer: Answers[S]): void {
    if (!this.#judges[scan](answer)) throw new Error(`Wrong answer: ${JSON.stringify(answer)?.slice(0, 500)}`);
  }

  readonly #judges: { [S in Scan]: (answer: Answers[S]) => boolean } = {
    count: (count) => count === this.contents.rows,
    aggregates: ({ count, sum, avg, min, max }) =>
      count === this.contents.rows &&
      close(sum, this.#sum) &&
      close(avg, this.#sum / count) &&
      Math.fround(min) === this.#prices[0] &&
      Math.fround(max) === this.#prices.at(-1),
    groups: (groups) =>
      groups.length === this.#authors.size &&
      isDeepStrictEqual(new Map(groups.map(({ author, count }) => [author, count])), this.#authors),
    top: (rows) =>
      rows.length === 10 &&
      rows.every((row, rank) => isRight(this.contents, row) && Math.fround(row.price) === this.#prices.at(-1 - rank)),
    filtered: (count) => count === this.#recent,
  };
}
