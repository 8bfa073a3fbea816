import type { EnumRef } from '@pothos/core';
import type { Observer } from '../base/events.js';
import type { Settings } from '../config/settings.js';
import { CONSISTENCY_LEVELS, type Consistency } from '../cql/consistency.js';
import type { Model } from '../model/source.js';
import { type Builder, newBuilder, once, type Types } from './builder.js';
import { type BuiltInNames, builtInNames } from './built-in-names.js';
import { assignNames, rowFieldNames, TABLES, USER_TYPES } from './names.js';
import { ValueTypes } from './values/value-types.js';

export type Direction = 'ASC' | 'DESC';

/** What the parts of one schema share while it is built. */
export interface SchemaKit {
  readonly builder: Builder;
  readonly model: Model;
  readonly settings: Settings;
  readonly observer: Observer;
  readonly values: ValueTypes;
  /** Every new root field and type gets its name here, so that a user's table keeps its own. */
  readonly builtIn: BuiltInNames;
  consistency(): EnumRef<Types, Consistency>;
  direction(): EnumRef<Types, Direction>;
  /** The builder, once it has a `Mutation` type. GraphQL allows no empty type, so it is made for the first field. */
  mutations(): Builder;
  /** The same, for `Subscription`. */
  subscriptions(): Builder;
}

const CONSISTENCY: Readonly<Record<Consistency, string>> = {
  ANY: 'Any node, even one that only holds a hint. For writes.',
  ONE: 'One replica.',
  TWO: 'Two replicas.',
  THREE: 'Three replicas.',
  QUORUM: 'Most replicas.',
  ALL: 'Every replica.',
  LOCAL_QUORUM: 'Most replicas in the local data center.',
  EACH_QUORUM: 'Most replicas in each data center.',
  SERIAL: 'Linearizable. For conditional writes, and reads of one partition.',
  LOCAL_SERIAL: 'Linearizable within the local data center.',
  LOCAL_ONE: 'One replica in the local data center.',
};

/** Tables and views that the role does not see take part too. */
function builtInNamesOf({ keyspace }: Model, settings: Settings): BuiltInNames {
  const quiet: Observer = () => {};
  const start = `${keyspace.name}.`;
  const views = Object.keys(settings.views).flatMap((key) => (key.startsWith(start) ? [key.slice(start.length)] : []));
  const names = assignNames(TABLES, quiet, keyspace.tables.keys(), views);
  const spelt = (members: Iterable<string>): string[] => Array.from(members, (name) => names.get(name) as string);
  const userTypes = assignNames(USER_TYPES, quiet, keyspace.types.keys());
  const rowFields = [...keyspace.tables.values()].flatMap((table) => [
    ...rowFieldNames(table, settings, quiet).values(),
  ]);
  return builtInNames({
    tables: spelt(keyspace.tables.keys()),
    views: spelt(views),
    userTypes: [...userTypes.values()],
    rowFields: new Set(rowFields),
  });
}

export function newSchemaKit(model: Model, settings: Settings, observer: Observer): SchemaKit {
  const builder = newBuilder();
  const levels = Object.fromEntries(
    CONSISTENCY_LEVELS.map((value) => [value, { value, description: CONSISTENCY[value] }]),
  );
  return {
    builder,
    model,
    settings,
    observer,
    values: new ValueTypes(builder, model.keyspace, observer),
    builtIn: builtInNamesOf(model, settings),
    consistency: once(() =>
      builder.enumType('Consistency', { description: 'How many replicas must answer.', values: levels }),
    ),
    direction: once(() =>
      builder.enumType('Direction', {
        description: 'A direction to sort in. Nulls come last in both.',
        values: {
          ASC: { value: 'ASC', description: 'Smallest first.' },
          DESC: { value: 'DESC', description: 'Greatest first.' },
        } as const,
      }),
    ),
    mutations: once(() => {
      builder.mutationType({ description: 'Changes. The fields of one operation run in order.' });
      return builder;
    }),
    subscriptions: once(() => {
      builder.subscriptionType({ description: 'Streams, over graphql-ws or server-sent events.' });
      return builder;
    }),
  };
}

export const CONSISTENCY_HELP = "How many replicas must answer; by default the gateway's setting.";
