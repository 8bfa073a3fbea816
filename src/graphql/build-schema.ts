import type { GraphQLSchema } from 'graphql';
import type { Observer } from '../base/events.js';
import type { Settings } from '../config/settings.js';
import type { Complain } from '../model/problems.js';
import type { Model } from '../model/source.js';
import { KEYSPACE_FEATURES, TABLE_FEATURES } from './features.js';
import { newKeyspaceKit } from './keyspace-kit.js';
import { warnAtSafeguards } from './safeguards.js';
import { newSchemaKit } from './schema-kit.js';
import type { TableKit } from './table-kit.js';

export interface BuiltSchema {
  readonly schema: GraphQLSchema;
  readonly tables: readonly TableKit[];
}

export function buildSchema(model: Model, settings: Settings, observer: Observer, complain: Complain): BuiltSchema {
  const kit = newKeyspaceKit(newSchemaKit(model, settings, observer), complain);
  const { name } = model.keyspace;
  kit.builder.queryType({
    description: `Reads of the keyspace \`${name}\`.`,
    // GraphQL allows no empty type, and a keyspace may have no table.
    fields: (t) => ({ _keyspace: t.string({ description: 'The name of this keyspace.', resolve: () => name }) }),
  });
  for (const table of kit.tables) for (const add of TABLE_FEATURES) add(table, kit);
  for (const add of KEYSPACE_FEATURES) add(kit);
  return { schema: warnAtSafeguards(kit.builder.toSchema({ sortSchema: false })), tables: kit.tables };
}
