import { type Column, fullName, type Keyspace, type Table } from '../catalog/keyspace.js';
import type { RelationConfig } from '../config/settings.js';
import { typeName } from '../cql/type-name.js';
import { type Complain, columnOrComplain, tableOrComplain } from './problems.js';
import type { Relation, Source } from './source.js';

/** The relation, if it is sound and the role may read all that it would reveal. */
export function relationFor(
  keyspace: Keyspace,
  sources: ReadonlyMap<Table, Source>,
  source: Source,
  [name, config]: readonly [string, RelationConfig],
  complain: Complain,
): Relation | undefined {
  const key = `tables['${fullName(source.table)}'].relations.${name}`;
  if ([...source.fields, ...source.hidden].some((field) => field.name === name)) {
    return void complain(key, `${fullName(source.table)} has a column or computed field of that name.`);
  }
  const table = tableOrComplain(keyspace, config.table, `${key}.table`, complain);
  if (!table) return undefined;

  const on: [Column, Column][] = [];
  for (const [ownName, otherName] of Object.entries(config.on)) {
    const own = columnOrComplain(source.table, ownName, `${key}.on`, complain);
    const other = columnOrComplain(table, otherName, `${key}.on`, complain);
    if (!own || !other) return undefined;
    if (typeName(own.type) !== typeName(other.type)) {
      return void complain(
        `${key}.on`,
        `"${ownName}" is ${typeName(own.type)}, but "${otherName}" is ${typeName(other.type)}.`,
      );
    }
    on.push([own, other]);
  }
  const isJoined = (column: Column): boolean => on.some(([, other]) => other === column);
  const missing = table.partitionKey.find((column) => !isJoined(column));
  if (missing) {
    const hint = `Add "${missing.name}", or every row would cost a scan.`;
    return void complain(`${key}.on`, `It does not cover the partition key of ${fullName(table)}.`, hint);
  }

  const target = sources.get(table);
  if (!target?.rights.has('read')) return undefined;
  if (on.some(([own, other]) => source.withheld.includes(own) || target.withheld.includes(other))) return undefined;
  return { name, target, on, toOne: table.primaryKey.every(isJoined) };
}
