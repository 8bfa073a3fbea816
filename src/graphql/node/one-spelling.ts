import { type Codec, compareValues, decodeCell } from '../../cql/codec.js';
import { parseDecimal } from '../../cql/codecs/decimal.js';
import type { CqlType } from '../../cql/types.js';
import { MAX_KEY_BYTES } from '../../plan/key-boxes.js';

/** Types in which equal values have equal bytes. */
const EXACT: ReadonlySet<string> = new Set(
  'ascii text blob inet tinyint smallint int bigint date time timestamp uuid timeuuid'.split(' '),
);

function withoutTrailingZeros(decimal: string): string {
  const { unscaled, scale } = parseDecimal(decimal);
  if (unscaled === 0n) return '0';
  const digits = String(unscaled);
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return `${digits.slice(0, end)}e${digits.length - end - scale}`;
}

/** The JSON form of a value, with each decimal in it as short as it can be. */
function shortest(type: CqlType, value: unknown): unknown {
  if (value === null) return null;
  if (type.kind === 'decimal') return withoutTrailingZeros(value as string);
  if ('element' in type) return (value as unknown[]).map((item) => shortest(type.element, item));
  const members = (of: unknown, types: readonly (readonly [string, CqlType])[]): object =>
    Object.fromEntries(types.map(([name, type]) => [name, shortest(type, (of as Record<string, unknown>)[name])]));
  if (type.kind === 'map') {
    const entry = Object.entries({ key: type.key, value: type.value });
    return (value as unknown[]).map((item) => members(item, entry));
  }
  if (type.kind === 'tuple')
    return members(
      value,
      type.items.map((item, index) => [`item${index}`, item]),
    );
  return type.kind === 'udt'
    ? members(
        value,
        type.fields.map(({ name, type }) => [name, type]),
      )
    : value;
}

/** Gives the function that maps equal values, such as the decimals 1.0 and 1.00, to the same bytes, where one is needed. */
export function oneSpelling(codec: Codec): ((cell: Buffer) => Buffer) | undefined {
  if (EXACT.has(codec.type.kind)) return undefined;
  return (cell) => {
    try {
      const respelt = codec.encode(shortest(codec.type, decodeCell(codec, cell)));
      return compareValues(codec, respelt, cell) === 0 && respelt.length <= MAX_KEY_BYTES ? respelt : cell;
    } catch {
      // What has no JSON form of its own, such as a number of no bytes, stays as it is stored.
      return cell;
    }
  };
}
