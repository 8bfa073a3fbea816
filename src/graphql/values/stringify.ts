import { randomUUID } from 'node:crypto';

// JSON has a negative zero, and Cassandra tells it from zero, but JSON.stringify writes it as 0. So it leaves a scalar as
// this object, which stringifies to a marker that no data can hold, and the marker is then replaced.
const MARKER = randomUUID();
let marked = false;

export const NEGATIVE_ZERO = {
  toJSON(): string {
    marked = true;
    return MARKER;
  },
};

/** `JSON.stringify` for anything that holds a GraphQL result. */
export function stringifyResult(result: unknown): string {
  marked = false;
  const json = JSON.stringify(result);
  return marked ? json.replaceAll(`"${MARKER}"`, '-0.0') : json;
}
