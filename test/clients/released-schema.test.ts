// The `.graphql` files in released/ are what release 0.1.0 served, and never change: books.graphql for the sample, and
// clashes.graphql, without its descriptions, for clashes.cql with --allow-ddl.
import { readFileSync } from 'node:fs';
import {
  buildClientSchema,
  buildSchema,
  findBreakingChanges,
  findDangerousChanges,
  getIntrospectionQuery,
} from 'graphql';
import { describe, expect, it } from 'vitest';
import { splitScript } from '../../src/cql/split-script.js';
import { socketClient } from '../server/clients.js';
import { useKeyspace } from '../support/cassandra.js';
import { useGateway } from '../support/gateway.js';

const read = (path: string) => readFileSync(path, 'utf8');
const released = (name: string) => read(`test/clients/released/${name}`);

function breaksBetween(before: any, after: any): string[] {
  const defaults = findDangerousChanges(before, after).filter(({ type }) => type === 'ARG_DEFAULT_VALUE_CHANGE');
  return [...findBreakingChanges(before, after), ...defaults].map(({ description }) => description);
}

// test/cli/schema.test.ts holds schema/books.graphql to what is served.
it("has no breaking change in the sample's schema", () => {
  expect(breaksBetween(buildSchema(released('books.graphql')), buildSchema(read('schema/books.graphql')))).toEqual([]);
});

describe('tables, columns and user types that are named like a later built-in', () => {
  const ks = useKeyspace(
    'released',
    splitScript(released('clashes.cql')).map(({ text }) => text),
  );
  const gateway = useGateway(() => ({ keyspace: ks.name, allowDdl: true, allowSql: true }));

  it('keep their names and types', async () => {
    const served = buildClientSchema(await gateway.data(getIntrospectionQuery()));
    expect(breaksBetween(buildSchema(released('clashes.graphql')), served)).toEqual([]);
  });

  it('keep their values, and the built-in takes an underscore', async () => {
    const written = await gateway.data(`mutation {
      upsertFields(rows: [{ _id: "mine", _id_: 1, rows: 2 }]) { rows { _id _id_ _id__ rows } }
      upsertNode(rows: [{ k: "n" }]) { rows { _id _id__ } } }`);
    const [[own], [plain]] = [written.upsertFields.rows, written.upsertNode.rows];
    expect([own._id, own._id_, own.rows, plain._id]).toEqual(['mine', 1, 2, plain._id__]);
    const query = 'query ($id: ID!) { node { nodes { k } } found: node_(id: $id) { ... on FieldsRow { _id } } }';
    expect(await gateway.data(query, { id: own._id__ })).toEqual({
      node: { nodes: [{ k: 'n' }] },
      found: { _id: 'mine' },
    });
  });

  it('leave sql and the jobs their own fields', async () => {
    const query =
      '{ sql { totalCount } sql_(text: "select count(*) from sql") { columns { __typename } rows } jobs { totalCount } jobs_ { id } }';
    expect(await gateway.data(query)).toEqual({
      sql: { totalCount: 0 },
      sql_: { columns: [{ __typename: 'SqlColumn_' }], rows: [['0']] },
      jobs: { totalCount: 0 },
      jobs_: [],
    });
  });

  it('have live queries of their own', async () => {
    await gateway.data('mutation { upsertWatchBooks(rows: [{ k: "a" }]) { written } }');
    const { client } = socketClient(`${gateway.origin}/graphql`);
    const countOf = async (field: string) =>
      (
        await client
          .iterate({ query: `subscription { live: ${field}(filter: { k: { eq: "a" } }) { totalCount } }` })
          .next()
      ).value.data.live.totalCount;
    expect([await countOf('watchBooks'), await countOf('watchWatchBooks')]).toEqual([0, 1]);
  });
});
