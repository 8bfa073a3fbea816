/** The tokens of a partitioner whose ring can be cut by arithmetic. Only the database ever computes a key's token. */
export interface TokenRing {
  readonly type: 'bigint' | 'varint';
  readonly min: bigint;
  readonly max: bigint;
}

/** The tokens in `(start, end]`. It never wraps, and one that starts at the ring's minimum includes that too. */
export interface TokenRange {
  readonly start: bigint;
  readonly end: bigint;
}

const MURMUR3: TokenRing = { type: 'bigint', min: -(2n ** 63n), max: 2n ** 63n - 1n };
const RANDOM: TokenRing = { type: 'varint', min: -1n, max: 2n ** 127n };

/** Undefined for an order-preserving or unknown partitioner, whose tables are scanned in one piece. */
export function ringOf(partitioner: string): TokenRing | undefined {
  if (partitioner.endsWith('Murmur3Partitioner')) return MURMUR3;
  const random =
    partitioner.endsWith('RandomPartitioner') || partitioner === 'com.amazonaws.cassandra.DefaultPartitioner';
  return random ? RANDOM : undefined;
}

export const wholeRing = (ring: TokenRing): TokenRange => ({ start: ring.min, end: ring.max });

/** Cuts a range into `count` nearly equal ones, or fewer if it holds fewer tokens. */
export function splitRange({ start, end }: TokenRange, count: number): TokenRange[] {
  const width = end - start;
  const parts = BigInt(count) < width ? BigInt(count) : width;
  const edge = (index: number): bigint => start + (width * BigInt(index)) / parts;
  return Array.from({ length: Number(parts) }, (_, index) => ({ start: edge(index), end: edge(index + 1) }));
}
