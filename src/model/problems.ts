import { badInput } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { type Column, findColumn, fullName, type Keyspace, type Table } from '../catalog/keyspace.js';

/**
 * Hears of a place where the configuration does not fit the database. At start that stops the gateway. When the schema
 * changes under a running one it is a warning, and what depends on the setting is left out.
 */
export type Complain = (key: string, problem: string, hint?: string) => void;

export const refuse: Complain = (key, problem, hint) => {
  throw badInput(`The configuration is wrong at ${key}: ${problem}`, hint);
};

export function columnOrComplain(table: Table, name: string, key: string, complain: Complain): Column | undefined {
  const column = findColumn(table, name);
  if (!column) {
    const names = table.columns.map((one) => one.name);
    complain(key, `${fullName(table)} has no column "${name}".`, didYouMean(name, names));
  }
  return column;
}

export function tableOrComplain(keyspace: Keyspace, name: string, key: string, complain: Complain): Table | undefined {
  const own = name.startsWith(`${keyspace.name}.`) ? name.slice(keyspace.name.length + 1) : name;
  const table = keyspace.tables.get(own);
  if (!table) complain(key, `${keyspace.name} has no table "${own}".`, didYouMean(own, keyspace.tables.keys()));
  return table;
}
