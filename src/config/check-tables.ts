// The shape of `tables` and `views`. Their names are checked against the database once its schema has been read.
import { anyObject, arrayOf, type Check, objectOf, recordOf, refine, text, wrongValue } from './check.js';
import type { ComputedConfig, RelationConfig, TableConfig, ViewConfig } from './settings.js';

/** A lone string is one name, commas and all, since a quoted column name may hold any character. */
export const columnNames: Check<readonly string[]> = (value, at) =>
  arrayOf(text)(typeof value === 'string' ? [value] : value, at);

const qualifiedName = refine(text, (name, at) => {
  if (!/^\w+\.[^.]+$/.test(name)) throw wrongValue(at, 'of the form keyspace.name');
});

const joinColumns = refine(recordOf(text), (columns, at) => {
  if (Object.keys(columns).length === 0) throw wrongValue(at, 'at least one pair of columns');
});

export const givenFunction: Check<(...args: unknown[]) => unknown> = (value, at) => {
  if (typeof value !== 'function') throw wrongValue(at, 'a function, which only an .mjs file can give');
  return value as () => unknown;
};

const relation = objectOf<RelationConfig>({ table: text, on: joinColumns }, ['table', 'on']);

const computed = objectOf<ComputedConfig>({ type: text, needs: columnNames, value: givenFunction }, [
  'type',
  'needs',
  'value',
]);

export const checkTables = recordOf(
  objectOf<TableConfig>({ hide: columnNames, relations: recordOf(relation), computed: recordOf(computed) }),
  qualifiedName,
);

export const checkViews = recordOf(objectOf<ViewConfig>({ table: text, filter: anyObject }, ['table']), qualifiedName);
