// The data. Every row follows from its number, so any answer can be checked without asking the database.

export const SHAPES = ['narrow', 'wide'] as const;
export type Shape = (typeof SHAPES)[number];

export const PARTITION_ROWS: Record<Shape, number> = { narrow: 1, wide: 100 };

export interface Contents {
  readonly shape: Shape;
  readonly rows: number;
  /** Makes each `name` this long. */
  readonly nameBytes?: number;
}

export interface Table extends Contents {
  readonly keyspace: string;
  readonly name: string;
}

export interface Key {
  readonly id: string;
  /** Only in wide tables. */
  readonly seq?: number;
}

export interface Row extends Key {
  readonly author: string;
  readonly name: string;
  readonly year: number;
  readonly price: number;
}

export const fullName = ({ keyspace, name }: Table): string => `${keyspace}.${name}`;

export const columnsOf = (shape: Shape): (keyof Row)[] =>
  shape === 'wide' ? ['id', 'seq', 'author', 'name', 'year', 'price'] : ['id', 'author', 'name', 'year', 'price'];

export function definitionOf(shape: Shape): string {
  const cells = 'author text, name text, year int, price float';
  return shape === 'wide' ? `(id text, seq int, ${cells}, PRIMARY KEY (id, seq))` : `(id text PRIMARY KEY, ${cells})`;
}

/** MurmurHash3's finalizer. */
export function scramble(number: number): number {
  let bits = Math.imul(number ^ (number >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return (bits ^ (bits >>> 16)) >>> 0;
}

export function rowAt({ shape, nameBytes = 0 }: Contents, index: number): Row {
  const bits = scramble(index);
  return {
    id: `b${String(Math.floor(index / PARTITION_ROWS[shape])).padStart(8, '0')}`,
    seq: shape === 'wide' ? index % PARTITION_ROWS.wide : undefined,
    author: `Author ${bits % 1000}`,
    name: `The book of ${bits.toString(36)}`.padEnd(nameBytes, ` ${bits}`),
    year: 1800 + ((bits >>> 10) % 225),
    // Seven digits, which a float gives back unchanged. The multiplier spreads them over the table.
    price: ((index * 6_180_339) % 10_000_000) / 100,
  };
}

export const indexOf = ({ shape }: Contents, { id, seq = 0 }: Key): number =>
  Number(id.slice(1)) * PARTITION_ROWS[shape] + seq;

/** In microseconds. Each row has its own, as in a table that grew over time. */
export const writeTimeAt = (index: number): number => 1_700_000_000_000_000 + index;

/** Whether this is the row that its key should have. A float may be spelled with few digits or with many. */
export function isRight(contents: Contents, row: Row): boolean {
  const index = indexOf(contents, row);
  const { author, name, year, price } = rowAt(contents, index);
  const same = row.author === author && row.name === name && row.year === year;
  return index < contents.rows && same && Math.fround(row.price) === Math.fround(price);
}
