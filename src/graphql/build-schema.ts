import type { GraphQLSchema } from 'graphql';
import { GatewayError } from '../base/errors.js';
import type { Observer } from '../base/events.js';
import type { Settings } from '../config/settings.js';
import type { Complain } from '../model/problems.js';
import type { Model, Source, View } from '../model/source.js';
import { EVERYTHING, fieldsIn } from '../plan/filter.js';
import { addCopyField, addJobFields } from './copy/fields.js';
import { addDdlFields } from './ddl/fields.js';
import { readFilter } from './filter/read-filter.js';
import { assignNames, TABLES } from './names.js';
import { addQueryFields } from './read/query-fields.js';
import { addRelationFields } from './read/relation-fields.js';
import { newSchemaKit } from './schema-kit.js';
import { newTableKit, type TableKit } from './table-kit.js';
import { addWriteFields } from './write/fields.js';

export interface BuiltSchema {
  readonly schema: GraphQLSchema;
  readonly tables: readonly TableKit[];
}

export function buildSchema(model: Model, settings: Settings, observer: Observer, complain: Complain): BuiltSchema {
  const shared = newSchemaKit(model, settings, observer);
  const { builder } = shared;
  const { keyspace, views } = model;
  // Every table takes part, so that a table has one name for every role.
  const names = assignNames(
    TABLES,
    observer,
    keyspace.tables.keys(),
    views.map(({ name }) => name),
  );
  const kits = new Map<Source, TableKit>();
  const kitOf = (source: Source): TableKit => kits.get(source) as TableKit;
  for (const source of model.sources)
    kits.set(source, newTableKit(shared, source, names.get(source.table.name) as string, kitOf));

  builder.queryType({
    description: `Reads of the keyspace \`${keyspace.name}\`.`,
    // GraphQL allows no empty type, and a keyspace may have no table.
    fields: (t) => ({
      _keyspace: t.string({ description: 'The name of this keyspace.', resolve: () => keyspace.name }),
    }),
  });
  for (const kit of kits.values()) {
    const { table, rights } = kit.source;
    if (rights.has('read')) {
      const what = table.baseTable === undefined ? 'table' : 'materialized view';
      addQueryFields(kit, kit.fieldName, `Rows of the ${what} \`${table.name}\`. ${table.comment}`.trim(), EVERYTHING);
      addRelationFields(kit);
    }
    addWriteFields(kit);
    addCopyField(kit);
  }
  for (const view of views) addView(kitOf(view.source), view, names.get(view.name) as string, complain);
  addJobFields(shared);
  addDdlFields(shared);
  return { schema: builder.toSchema({ sortSchema: false }), tables: [...kits.values()] };
}

/** A view's filter may use columns that are hidden from everyone, but gives nothing away that is withheld from this role. */
function addView(kit: TableKit, view: View, name: string, complain: Complain): void {
  const { table, fields, hidden, withheld } = kit.source;
  const everyField = new Map([...fields, ...hidden].map((field) => [kit.nameOf(field), field]));
  try {
    const filter = readFilter({ ...kit, fields: everyField }, view.filter);
    if (fieldsIn(filter).some((field) => withheld.includes(field))) return;
    addQueryFields(kit, name, `Rows of the view \`${view.name}\`, a part of \`${table.name}\`.`, filter);
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    complain(`views['${table.keyspace}.${view.name}']`, error.message, error.extensions.hint);
  }
}
