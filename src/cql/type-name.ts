import { type Cql, cql, identifier, join, literal } from './statement.js';
import { type CqlType, NATIVE_TYPES, type NativeType } from './types.js';

const NATIVE_CQL: Readonly<Record<NativeType, Cql>> = {
  ascii: cql`ascii`,
  bigint: cql`bigint`,
  blob: cql`blob`,
  boolean: cql`boolean`,
  counter: cql`counter`,
  date: cql`date`,
  decimal: cql`decimal`,
  double: cql`double`,
  duration: cql`duration`,
  float: cql`float`,
  inet: cql`inet`,
  int: cql`int`,
  smallint: cql`smallint`,
  text: cql`text`,
  time: cql`time`,
  timestamp: cql`timestamp`,
  timeuuid: cql`timeuuid`,
  tinyint: cql`tinyint`,
  uuid: cql`uuid`,
  varint: cql`varint`,
};

/** Words that CQL does not take as the name of a user type without quotes. */
const RESERVED: ReadonlySet<string> = new Set([
  ...NATIVE_TYPES,
  ...`add allow alter and apply asc authorize batch begin bitstring by byte cast columnfamily complex count create default
  delete desc describe distinct drop entries enum execute false from frozen full grant if in index infinity insert interval
  into is json key keyspace limit list macaddr map materialized maxwritetime mbean mbeans modify nan norecursive not null of
  on or order primary rename replace revoke schema select set table to token true truncate ttl tuple unlogged unset update
  use using varchar vector view where with writetime`.split(/\s+/),
]);

const frozenIf = (frozen: boolean, type: Cql): Cql => (frozen ? cql`frozen<${type}>` : type);

/** The type in a schema statement. A user type is looked up in the statement's keyspace. */
export function typeCql(type: CqlType): Cql {
  switch (type.kind) {
    case 'list':
      return frozenIf(type.frozen, cql`list<${typeCql(type.element)}>`);
    case 'set':
      return frozenIf(type.frozen, cql`set<${typeCql(type.element)}>`);
    case 'map':
      return frozenIf(type.frozen, cql`map<${typeCql(type.key)}, ${typeCql(type.value)}>`);
    case 'tuple':
      return cql`frozen<tuple<${join(type.items.map(typeCql))}>>`;
    case 'vector':
      return cql`vector<${typeCql(type.element)}, ${literal(type.dimensions)}>`;
    case 'udt':
      return frozenIf(type.frozen, identifier(type.name));
    case 'custom':
      return literal(type.className);
    default:
      return NATIVE_CQL[type.kind];
  }
}

/** The type as people write it: `typeCql` without the quotes that a name can do without. */
export const typeName = (type: CqlType): string =>
  typeCql(type).text.replace(/'[^']*'|(?:"[^"]*")+/g, (quoted) => {
    const name = quoted.slice(1, -1);
    return /^"[a-z][a-z\d_]*"$/.test(quoted) && !RESERVED.has(name) ? name : quoted;
  });
