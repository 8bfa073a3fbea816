import { badInput } from '../../base/errors.js';
import { type Param, UNSET } from '../../cql/statement.js';
import { isOpenCollection } from '../../cql/types.js';
import type { NewRow } from '../../plan/write/insert.js';
import { type Key, namesRow } from '../../plan/write/keys.js';
import type { Input } from '../builder.js';
import type { WriteKit } from './write-kit.js';

/** The key in a `...Key` or `...Values` input. */
export function readKey(kit: WriteKit, input: Input, where: () => string): Key {
  const { primaryKey, partitionKey } = kit.source.table;
  const key: Buffer[] = [];
  let missing: string | undefined;
  for (const column of primaryKey) {
    const name = kit.nameOf(column);
    const value = input[name];
    if (value === undefined || value === null) missing ??= name;
    else key.push(kit.values.encode(column.codec, value, () => `${where()}.${name}`));
  }
  if (missing === undefined || key.length === partitionKey.length) return key;
  throw badInput(`${where()} lacks ${missing}, a part of the primary key.`, 'Give all of the clustering key, or none.');
}

/** Gives the function that reads one `...Values` input. */
export function rowReader(kit: WriteKit): (input: Input, index: number) => NewRow {
  const { table } = kit.source;
  const blank: Param[] = table.columns.map(() => UNSET);
  const steps = kit.cells.map((column) => ({ column, name: kit.nameOf(column), at: table.columns.indexOf(column) }));

  return (input, index) => {
    const where = (): string => `rows[${index}]`;
    const key = readKey(kit, input, where);
    const isWhole = namesRow(table, key);
    const cells = blank.slice();
    for (let at = 0; at < key.length; at++) cells[at] = key[at] as Buffer;
    for (const { column, name, at } of steps) {
      const value = input[name];
      if (value === undefined) continue;
      if (isWhole || column.kind === 'static') {
        cells[at] = value === null ? null : kit.values.encode(column.codec, value, () => `${where()}.${name}`);
        continue;
      }
      // A partition of static cells alone reads as a row of nulls and empty collections, and can be written back so.
      if (value === null || (isOpenCollection(column.type) && (value as unknown[]).length === 0)) continue;
      throw badInput(`${where()} gives ${name} but no clustering key.`, 'Without one, only static columns can be set.');
    }
    if (!isWhole && steps.every(({ at }) => cells[at] === UNSET))
      throw badInput(`${where()} has no clustering key and no static column, so there is nothing to write.`);
    return { key, cells };
  };
}
