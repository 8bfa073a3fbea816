import { pascal } from './names.js';

/** What the first release put after a table's name to name its types. This list never grows. */
export const TABLE_SUFFIXES: readonly string[] = [
  ...['Row', 'Edge', 'Connection', 'Column', 'Filter', 'Condition', 'OrderBy', 'Nearest'],
  ...['Aggregate', 'Group', 'Counts', 'Cells', 'Sums', 'Averages', 'Spreads', 'Instants'],
  ...['Having', 'SumBounds', 'AverageBounds', 'Ranking', 'Buckets'],
  ...['Key', 'Values', 'Changes', 'Increments', 'Additions', 'Removals', 'Outcome'],
];

/** What it put before a table's name to name its mutations. */
const TABLE_VERBS: readonly string[] = ['upsert', 'update', 'delete', 'copy'];

/** How the names end that it spelt from a user type's, such as `StringAddressUdtEntryInput`. */
const VALUE_ENDING = /(Udt|Entry|Tuple\d+)_*(Input)?$|Comparison$/;

/** `wanted`, with as many underscores after it as it takes to be free. */
export function yielding(wanted: string, isTaken: (name: string) => boolean): string {
  let name = wanted;
  while (isTaken(name)) name += '_';
  return name;
}

/**
 * Names for the built-in fields and types that came after the first release. By then a user's table could have the
 * name, and it keeps it: the built-in takes a trailing underscore. The answer is the same for every role, in whatever
 * order it is asked. `Subscription` needs none of this, since a table's name alone never made a field of it.
 */
export interface BuiltInNames {
  /** Of a field of `Query`. */
  query(wanted: string): string;
  /** Of a field of `Mutation`. */
  mutation(wanted: string): string;
  type(wanted: string): string;
  /** Of a field that every row type has under one name. A table's kit names one that need not be alike in all. */
  everyRow(wanted: string): string;
}

/** The GraphQL names that a keyspace and its configuration give. */
export interface UsersNames {
  readonly tables: readonly string[];
  readonly views: readonly string[];
  readonly userTypes: readonly string[];
  /** The columns, computed fields and relations of all tables. */
  readonly rowFields: ReadonlySet<string>;
}

export function builtInNames({ tables, views, userTypes, rowFields }: UsersNames): BuiltInNames {
  const queries = new Set([...tables, ...views].flatMap((name) => [name, `${name}ByKey`]));
  const prefixes = new Set(tables.map(pascal));
  const isTableType = (name: string): boolean =>
    TABLE_SUFFIXES.some((suffix) => name.endsWith(suffix) && prefixes.has(name.slice(0, -suffix.length)));
  const isValueType = (name: string): boolean =>
    VALUE_ENDING.test(name) && userTypes.some((type) => name.includes(`${pascal(type)}Udt`));
  const isTableMutation = (name: string): boolean =>
    TABLE_VERBS.some((verb) => name.startsWith(verb) && prefixes.has(name.slice(verb.length)));
  return {
    query: (wanted) => yielding(wanted, (name) => queries.has(name)),
    mutation: (wanted) => yielding(wanted, isTableMutation),
    type: (wanted) => yielding(wanted, (name) => isTableType(name) || isValueType(name)),
    everyRow: (wanted) => yielding(wanted, (name) => rowFields.has(name)),
  };
}
