import { type CqlType, type NativeType, typesWithin } from '../../cql/types.js';

/** Settles the SQL type of the CQL types that no single SQL type can hold. */
export interface Typing {
  /** The places of a `decimal`, out of its 38 digits. */
  readonly scale: number;
  /** Makes a `time` a `TIME_NS`, which has fewer functions than `TIME`. */
  readonly nanos: boolean;
  /** Gives every bounded type as `VARCHAR`, in its JSON form. */
  readonly asText?: boolean;
}

export const DECIMAL_DIGITS = 38;

/** With nine places the product of two or three decimals still has room before its point. */
export const USUAL_TYPING: Typing = { scale: 9, nanos: false };

/** The CQL types that have values which their SQL type cannot hold. */
const BOUNDED: ReadonlySet<string> = new Set(['decimal', 'varint', 'time', 'timestamp', 'date', 'duration']);

export const isBounded = (type: CqlType): boolean => BOUNDED.has(type.kind);

export const holdsBounded = (type: CqlType): boolean => typesWithin(type).some(isBounded);

const NATIVE: Readonly<Record<Exclude<NativeType, 'decimal' | 'time'>, string>> = {
  ascii: 'VARCHAR',
  bigint: 'BIGINT',
  blob: 'BLOB',
  boolean: 'BOOLEAN',
  counter: 'BIGINT',
  date: 'DATE',
  double: 'DOUBLE',
  duration: 'INTERVAL',
  float: 'FLOAT',
  inet: 'VARCHAR',
  int: 'INTEGER',
  smallint: 'SMALLINT',
  text: 'VARCHAR',
  timestamp: 'TIMESTAMP WITH TIME ZONE',
  timeuuid: 'UUID',
  tinyint: 'TINYINT',
  uuid: 'UUID',
  // BIGNUM has no bound, but most arithmetic turns it into a double.
  varint: 'HUGEINT',
};

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`;

/** DuckDB ignores the case of ASCII letters in a name, quoted or not. */
export const foldName = (name: string): string => name.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());

/** The names as SQL can tell them apart: of two that differ only in case, the one with capitals gains an underscore. */
export function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names.filter((name) => name === foldName(name)));
  return names.map((name) => {
    if (name === foldName(name)) return name;
    let free = name;
    while (taken.has(foldName(free))) free += '_';
    taken.add(foldName(free));
    return free;
  });
}

/** The names of a result's columns, where each must differ: a repeat gains `_1`, `_2` and so on. */
export function uniqueNames(names: readonly string[]): string[] {
  const given = new Set(names.map(foldName));
  const taken = new Set<string>();
  return names.map((name) => {
    let free = name;
    for (let number = 1; taken.has(foldName(free)) || (free !== name && given.has(foldName(free))); number++)
      free = `${name}_${number}`;
    taken.add(foldName(free));
    return free;
  });
}

function struct(names: readonly string[], types: readonly CqlType[], typing: Typing): string {
  const fields = distinctNames(names).map((name, at) => `${quoteName(name)} ${sqlType(types[at] as CqlType, typing)}`);
  return `STRUCT(${fields.join(', ')})`;
}

/** The SQL type of a CQL type, as `CREATE TABLE` takes it. */
export function sqlType(type: CqlType, typing: Typing): string {
  if (typing.asText && isBounded(type)) return 'VARCHAR';
  switch (type.kind) {
    case 'decimal':
      return `DECIMAL(${DECIMAL_DIGITS},${typing.scale})`;
    case 'time':
      return typing.nanos ? 'TIME_NS' : 'TIME';
    case 'list':
    case 'set':
      return `${sqlType(type.element, typing)}[]`;
    case 'vector':
      return `${sqlType(type.element, typing)}[${type.dimensions}]`;
    case 'map':
      return `MAP(${sqlType(type.key, typing)}, ${sqlType(type.value, typing)})`;
    case 'tuple':
      return struct(
        type.items.map((_, index) => `item${index}`),
        type.items,
        typing,
      );
    case 'udt':
      return struct(
        type.fields.map((field) => field.name),
        type.fields.map((field) => field.type),
        typing,
      );
    case 'custom':
      return 'BLOB';
    default:
      return NATIVE[type.kind];
  }
}

/** A stored value that its SQL type cannot hold. The message never quotes it. */
export class Unfit extends Error {
  override readonly name: string = 'Unfit';
  /** Its place among the columns that were handed over. */
  column = 0;

  /**
   * @param what Completes "The column holds ...".
   * @param wider What to change in the typing so that it fits, if anything would.
   */
  constructor(
    what: string,
    readonly wider?: Partial<Typing>,
  ) {
    super(what);
  }
}
