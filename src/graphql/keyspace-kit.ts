import type { Complain } from '../model/problems.js';
import type { Source } from '../model/source.js';
import { assignNames, TABLES } from './names.js';
import type { SchemaKit } from './schema-kit.js';
import { newTableKit, type TableKit } from './table-kit.js';

/** A schema's kit together with those of its tables, for a feature that spans tables. */
export interface KeyspaceKit extends SchemaKit {
  readonly tables: readonly TableKit[];
  kitOf(source: Source): TableKit;
  /** The root field of a table or view. */
  fieldNameOf(member: { readonly name: string }): string;
  /** Reports a part of the configuration that does not fit the keyspace. */
  readonly complain: Complain;
}

export function newKeyspaceKit(schema: SchemaKit, complain: Complain): KeyspaceKit {
  const { keyspace, sources, views } = schema.model;
  // Every table takes part, so that a table has one name for every role.
  const names = assignNames(
    TABLES,
    schema.observer,
    keyspace.tables.keys(),
    views.map(({ name }) => name),
  );
  const fieldNameOf: KeyspaceKit['fieldNameOf'] = ({ name }) => names.get(name) as string;
  const kits = new Map(sources.map((source) => [source, newTableKit(schema, source, fieldNameOf(source.table))]));
  return {
    ...schema,
    tables: [...kits.values()],
    kitOf: (source) => kits.get(source) as TableKit,
    fieldNameOf,
    complain,
  };
}

export const readableTables = ({ tables }: KeyspaceKit): TableKit[] =>
  tables.filter(({ source }) => source.rights.has('read'));
