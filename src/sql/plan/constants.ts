import { ValueError } from '../../cql/codec.js';
import { codecFor } from '../../cql/codec-for.js';
import type { CqlType } from '../../cql/types.js';
import { dateForm, decimalForm, timeForm } from '../types/json-forms.js';
import { type Constant, isInteger } from './bound-plan.js';

const NARROW_INTEGERS: readonly string[] = ['tinyint', 'smallint', 'int'];
const INTEGERS: readonly string[] = [...NARROW_INTEGERS, 'bigint', 'counter', 'varint'];

function integerOf(value: unknown): bigint {
  if (typeof value !== 'object') return BigInt(value as number | string);
  const { upper, lower } = value as Record<'upper' | 'lower', number | string>;
  return (BigInt(upper) << 64n) + BigInt(lower);
}

/** DuckDB keeps a UUID as an integer whose first bit is flipped. */
const uuidText = (value: bigint): string =>
  (value + 2n ** 127n)
    .toString(16)
    .padStart(32, '0')
    .replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');

const blobText = (escaped: string): string =>
  Buffer.from(
    escaped.replace(/\\x(..)/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16))),
    'latin1',
  ).toString('base64');

/** The constant's JSON form, if it has the SQL type of a column of this kind and the kind can have its value. */
function formOf({ type, value }: Constant, kind: CqlType['kind']): unknown {
  const as = (id: string, form: () => unknown): unknown => (type.id === id ? form() : undefined);
  if (INTEGERS.includes(kind)) return isInteger(type) ? String(integerOf(value)) : undefined;
  switch (kind) {
    case 'text':
    case 'ascii':
    case 'inet':
      // `type_info` holds a collation.
      return as('VARCHAR', () => (type.type_info ? undefined : value));
    case 'boolean':
    case 'float':
    case 'double':
      return as(kind.toUpperCase(), () => value);
    case 'decimal':
      return as('DECIMAL', () => decimalForm(integerOf(value), type.type_info?.scale ?? 0, 0));
    case 'uuid':
    case 'timeuuid':
      return as('UUID', () => uuidText(integerOf(value)));
    case 'blob':
      return as('BLOB', () => blobText(value as string));
    case 'date':
      return as('DATE', () => dateForm(value as number));
    case 'time':
      return as('TIME', () => timeForm(integerOf(value) * 1000n)) ?? as('TIME_NS', () => timeForm(integerOf(value)));
    case 'timestamp':
      return as('TIMESTAMP WITH TIME ZONE', () =>
        integerOf(value) % 1000n === 0n ? integerOf(value) / 1000n : undefined,
      );
    default:
      return undefined;
  }
}

/** The bytes of a value in its JSON form; undefined if the type has no such value. */
export function tryEncode(type: CqlType, form: unknown): Buffer | undefined {
  try {
    return codecFor(type).encode(NARROW_INTEGERS.includes(type.kind) ? Number(form) : form);
  } catch (error) {
    if (error instanceof ValueError) return undefined;
    throw error;
  }
}

/** The bytes that a constant has in a column of this type; undefined unless they mean the very same. */
export function bytesOf(constant: Constant, type: CqlType): Buffer | undefined {
  const form = constant.is_null ? undefined : formOf(constant, type.kind);
  // U+FFFD also stands for stored bytes that are not UTF-8, and a stored NaN may have any bits.
  if (
    form === undefined ||
    String(form).includes('\ufffd') ||
    (constant.type.id !== 'VARCHAR' && /^-?nan$/i.test(String(form)))
  )
    return undefined;
  const bytes = tryEncode(type, form);
  // SQL compares an address as text, so another spelling of it is another value.
  return bytes && type.kind === 'inet' && codecFor(type).decode(bytes, 0, bytes.length) !== form ? undefined : bytes;
}

/** For a timestamp that lies between two milliseconds, the earlier of them. `now()` nearly always does. */
export function millisecondBefore({ type, value }: Constant): Constant | undefined {
  if (type.id !== 'TIMESTAMP WITH TIME ZONE' || value === undefined) return undefined;
  const past = ((integerOf(value) % 1000n) + 1000n) % 1000n;
  return past === 0n ? undefined : { type, is_null: false, value: String(integerOf(value) - past) };
}
