import { badInput } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import type { Key } from '../../plan/write/keys.js';
import type { Input } from '../builder.js';
import { isKeyLength } from '../node/row-id.js';
import type { TableKit } from '../table-kit.js';

/** A router may name the type of each object within a key. No field of a tuple or user type begins with `__`. */
function withoutTypenames(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(withoutTypenames);
  if (typeof value !== 'object' || value === null) return value;
  const members = Object.entries(value).filter(([name]) => name !== '__typename');
  return Object.fromEntries(members.map(([name, member]) => [name, withoutTypenames(member)]));
}

/** The table and key that one item of `representations` names. GraphQL has checked nothing of it. */
export function readRepresentation(
  tables: ReadonlyMap<string, TableKit>,
  input: unknown,
  where: string,
): { kit: TableKit; key: Key } {
  const given = new Map(Object.entries(input as Input));
  const typename = given.get('__typename');
  if (typeof typename !== 'string') throw badInput(`${where} must be an object with a __typename.`);
  const kit = tables.get(typename);
  if (!kit) throw badInput(`${where}.__typename is not a row type.`, didYouMean(typename, tables.keys()));

  const { table } = kit.source;
  const length = table.primaryKey.findLastIndex((column) => given.get(kit.nameOf(column)) !== null) + 1;
  const key = table.primaryKey.slice(0, isKeyLength(table, length) ? length : undefined).map((column) => {
    const name = kit.nameOf(column);
    const value = given.get(name);
    if (value === undefined || value === null) throw badInput(`${where} lacks ${name}, a part of the primary key.`);
    return kit.values.encode(column.codec, withoutTypenames(value), `${where}.${name}`);
  });
  return { kit, key };
}
