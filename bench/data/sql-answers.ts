// The queries that cqlgate and Spark run as the same text, and their right answers, worked out from the generator.
import { median, sum } from '../harness/statistics.js';
import { type Contents, rowAt } from './rows.js';

type Rows = readonly (readonly unknown[])[];

export const QUERIES = {
  'Filtered count': 'select count(*) as n from $table where year > 1900',
  'Avg, min, max': 'select avg(price) as a, min(price) as b, max(price) as c from $table',
  Group: 'select author, count(*) as n from $table group by author order by author',
  'Top 10': 'select id, name, price from $table order by price desc limit 10',
  'Median by group': 'select author, median(price) as m from $table group by author order by author',
  Rank: `select author, price from (select author, price, rank() over (partition by author order by price desc) as r
    from $table) ranked where r = 1 order by author`,
  'Join to a group': `select count(*) as n from $table b
    join (select author, avg(price) as mean from $table group by author) a on b.author = a.author where b.price > a.mean`,
} as const;

export type QueryName = keyof typeof QUERIES;

/** A float has seven digits, and engines differ in whether a median of floats is one. */
const TOLERANCE = 2e-7;

const isSame = (given: unknown, right: unknown): boolean =>
  typeof right === 'number' && !Number.isInteger(right)
    ? Math.abs(Number(given) - right) <= TOLERANCE * right
    : String(given) === String(right) || (typeof right === 'number' && Number(given) === right);

export class RightRows {
  readonly rows: Record<QueryName, Rows>;

  constructor(contents: Contents) {
    const byAuthor = new Map<string, number[]>();
    const prices = new Float32Array(contents.rows);
    let recent = 0;
    for (let index = 0; index < contents.rows; index++) {
      const { author, year, price } = rowAt(contents, index);
      prices[index] = price;
      if (!byAuthor.has(author)) byAuthor.set(author, []);
      byAuthor.get(author)!.push(Math.fround(price));
      if (year > 1900) recent++;
    }
    const groups = [...byAuthor].sort(([a], [b]) => (a < b ? -1 : 1));
    const rising = prices.slice().sort();
    const aboveMean = groups.map(([, own]) => {
      const mean = sum(own) / own.length;
      return own.filter((price) => price > mean).length;
    });
    this.rows = {
      'Filtered count': [[recent]],
      'Avg, min, max': [[sum(groups.map(([, own]) => sum(own))) / contents.rows, rising[0], rising.at(-1)]],
      Group: groups.map(([author, own]) => [author, own.length]),
      'Top 10': [...rising.slice(-10).reverse()].map((price) => {
        const { id, name } = rowAt(contents, prices.indexOf(price));
        return [id, name, price];
      }),
      'Median by group': groups.map(([author, own]) => [author, median(own)]),
      Rank: groups.map(([author, own]) => [author, own.reduce((most, price) => Math.max(most, price))]),
      'Join to a group': [[sum(aboveMean)]],
    };
  }

  check(name: QueryName, given: Rows): void {
    const right = this.rows[name];
    const wrong = right.findIndex((row, at) => !row.every((value, column) => isSame(given[at]?.[column], value)));
    if (wrong < 0 && given.length === right.length) return;
    throw new Error(
      `Wrong answer in ${given.length} rows: ${JSON.stringify(given[wrong])} for ${JSON.stringify(right[wrong])}`,
    );
  }
}
