import type { EnumRef, ObjectRef } from '@pothos/core';
import type { RowRef } from '../../engine/read/row-ref.js';
import type { Explanation } from '../../plan/explain.js';
import { addAggregateFields } from '../aggregate/fields.js';
import type { Types } from '../builder.js';
import type { SchemaKit } from '../schema-kit.js';
import type { TableKit } from '../table-kit.js';
import type { Connection, LoadedPage } from './connection.js';
import type { Row } from './row.js';
import { rowType } from './row-type.js';

interface Edge {
  readonly page: LoadedPage;
  readonly index: number;
}

/** Aliases and relations may lead to one page a million times, so its edges, cursors and plan are each made once. */
const edges = new WeakMap<LoadedPage, Edge[]>();

function edgesOf(page: LoadedPage): Edge[] {
  const known = edges.get(page) ?? page.rows.map((_, index) => ({ page, index }));
  edges.set(page, known);
  return known;
}

export const connectionType = (kit: TableKit): ObjectRef<Types, Connection> =>
  kit.values.named(`${kit.typeName}Connection`, () => newConnectionType(kit));

function newConnectionType(kit: TableKit): ObjectRef<Types, Connection> {
  const { builder, typeName } = kit;
  const row = rowType(kit);
  const edge = builder.objectRef<Edge>(`${typeName}Edge`).implement({
    description: 'A row and its place in the order.',
    fields: (t) => ({
      cursor: t.string({
        description: 'Pass it as `after` or `before` to go on from this row.',
        resolve: ({ page, index }) => page.cursorOf(page.rows[index] as RowRef),
      }),
      node: t.field({ type: row, description: 'The row.', resolve: ({ page, index }) => page.nodes[index] as Row }),
    }),
  });
  const [pageInfo, plan] = [pageInfoType(kit), planType(kit)];
  const connection = builder.objectRef<Connection>(`${typeName}Connection`).implement({
    description: `A set of rows of \`${kit.source.table.name}\`. Only what is selected is computed.`,
    fields: (t) => ({
      nodes: t.field({
        type: [row],
        description: 'One page of the rows.',
        resolve: async (rows) => (await rows.page()).nodes,
      }),
      edges: t.field({
        type: [edge],
        description: 'The same page, with a cursor for each row.',
        resolve: async (rows) => edgesOf(await rows.page()),
      }),
      pageInfo: t.field({
        type: pageInfo,
        description: 'Where the page ends, and whether another follows.',
        resolve: (rows) => rows.page(),
      }),
      plan: t.field({
        type: plan,
        description: 'How the rows are reached. Selecting only this reads nothing.',
        resolve: (rows) => rows.plan,
      }),
    }),
  });
  addAggregateFields(kit, connection);
  return connection;
}

const pageInfoType = ({ builder, values }: SchemaKit): ObjectRef<Types, LoadedPage> =>
  values.named('PageInfo', () => {
    const cursorAt = (index: number) => (page: LoadedPage) => {
      const row = page.rows.at(index);
      return row ? page.cursorOf(row) : null;
    };
    return builder.objectRef<LoadedPage>('PageInfo').implement({
      description: 'The edges of a page.',
      fields: (t) => ({
        hasNextPage: t.boolean({
          description: 'Whether at least one more row follows; with `last`, whether `before` was given.',
          resolve: (page) => page.hasNextPage,
        }),
        hasPreviousPage: t.boolean({
          description: 'Whether `after` was given; with `last`, whether at least one more row comes before.',
          resolve: (page) => page.hasPreviousPage,
        }),
        startCursor: t.string({
          description: "The first row's cursor: `before` for the previous page.",
          nullable: true,
          resolve: cursorAt(0),
        }),
        endCursor: t.string({
          description: "The last row's cursor: `after` for the next page.",
          nullable: true,
          resolve: cursorAt(-1),
        }),
      }),
    });
  });

export const accessType = ({ builder, values }: SchemaKit): EnumRef<Types, Explanation['access']> =>
  values.named('AccessPath', () =>
    builder.enumType('AccessPath', {
      description: 'A way to reach rows.',
      values: {
        KEY: { description: 'Look-ups by primary key; none at all if the filter contradicts itself.' },
        PARTITION: { description: 'Slices of named partitions.' },
        INDEX: { description: 'A secondary index.' },
        SCAN: { description: 'The whole table, by token range.' },
      },
    }),
  );

const planType = (kit: SchemaKit): ObjectRef<Types, Explanation> =>
  kit.values.named('QueryPlan', () => {
    const path = accessType(kit);
    return kit.builder.objectRef<Explanation>('QueryPlan').implement({
      description: 'How a set of rows is reached.',
      fields: (t) => ({
        access: t.expose('access', { type: path, description: 'The way to the rows.' }),
        statements: t.exposeStringList('statements', {
          description: 'Each kind of CQL statement that a first page may send, once.',
        }),
        pushedFilters: t.exposeStringList('pushedFilters', {
          description: 'The parts of the filter that the database answers.',
        }),
        gatewayFilters: t.exposeStringList('gatewayFilters', {
          description: 'The parts that the gateway tests on each row.',
        }),
      }),
    });
  });
