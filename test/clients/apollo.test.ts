import { pathToFileURL } from 'node:url';
import { ApolloClient, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { eventually } from '../server/clients.js';
import { cassandraAddress, useKeyspace } from '../support/cassandra.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';

const NOTES = [...[1, 2, 3, 4, 5].map((id) => ['ann', id]), ['bob', 1]];
const ks = useKeyspace('apollo', [
  'CREATE TYPE $ks.tag (id int, label text)',
  'CREATE TABLE $ks.notes (user_id text, id int, title text, tag frozen<tag>, PRIMARY KEY (user_id, id))',
  'CREATE TABLE $ks.users (user_id text PRIMARY KEY)',
  'CREATE TABLE $ks.tagged (tag frozen<tag> PRIMARY KEY, v int)',
  "INSERT INTO $ks.users (user_id) VALUES ('ann')",
  ...[1, 2].map((v) => `INSERT INTO $ks.tagged (tag, v) VALUES ({id: 1, label: '${v}'}, ${v})`),
  ...NOTES.map(
    ([user, id]) =>
      `INSERT INTO $ks.notes (user_id, id, title, tag) VALUES ('${user}', ${id}, '${user}${id}', {id: 1, label: '${user}'})`,
  ),
]);
const settings = {
  keyspace: ks.name,
  tables: { [`${ks.name}.users`]: { relations: { notes: { table: 'notes', on: { user_id: 'user_id' } } } } },
};
const gateway = useGateway(() => settings);
const folder = useFolder();
let generated: any;

beforeAll(async () => {
  const config = folder.write('config.json', JSON.stringify(settings));
  const args = ['schema', '--format', 'apollo', '--config', config, '--contact-points', cassandraAddress()];
  const { stdout, stderr } = await runCli(args, { keep: true });
  expect(stderr).toBe('');
  generated = await import(pathToFileURL(folder.write('policies.mjs', stdout)).href);
});

function apollo(options: object = { typePolicies: generated.default, possibleTypes: generated.possibleTypes }) {
  let requests = 0;
  const counted: typeof fetch = (...args) => {
    requests++;
    return fetch(...args);
  };
  const link = new HttpLink({ uri: `${gateway.origin}/graphql`, fetch: counted });
  const client = new ApolloClient({ link, cache: new InMemoryCache(options) });
  onTestFinished(() => client.stop());
  const query = async (text: string, variables?: any): Promise<any> =>
    (await client.query({ query: gql(text), variables })).data;
  /** A query as a component holds it. `shows` waits until it renders this. */
  const mount = (text: string, variables: any, render: (data: any) => unknown) => {
    const observed = client.watchQuery<any>({ query: gql(text), variables });
    const state = { data: undefined as any };
    observed.subscribe(({ data }) => Object.assign(state, { data }));
    return {
      observed,
      state,
      shows: (expected: unknown) => eventually(() => expect(render(state.data)).toEqual(expected)),
    };
  };
  return { client, query, mount, requests: () => requests };
}

const noteOf = (user: string, fields: string) => `{ note: notesByKey(userId: "${user}", id: 1) { ${fields} } }`;
const titles = (rows: any[]) => rows.map(({ title }) => title).join(' ');

describe('rows', () => {
  it("are mixed up by Apollo's default cache, when id is only a part of the key", async () => {
    const { query } = apollo({});
    for (const user of ['ann', 'bob']) await query(noteOf(user, 'id title'));
    expect((await query(noteOf('ann', 'id title'))).note.title).toBe('bob1');
  });

  it.each(['_id id', 'userId id', 'owner: userId id', 'id', ''])('stay apart when "%s" is selected', async (key) => {
    const { query, requests } = apollo();
    const fields = `${key} title tag { id label }`;
    for (const user of ['ann', 'bob']) await query(noteOf(user, fields));
    expect((await query(noteOf('ann', fields))).note).toMatchObject({ title: 'ann1', tag: { label: 'ann' } });
    expect(requests()).toBe(2);
  });

  it('stay apart when only a part of a user type in the key is selected', async () => {
    const { nodes } = (await apollo().query('{ tagged(orderBy: [{ v: ASC }]) { nodes { tag { id } v } } }')).tagged;
    expect(nodes.map(({ v }: any) => v)).toEqual([1, 2]);
  });

  it.each(['_id', 'userId id'])('are updated everywhere by the rows of an upsert, by "%s"', async (key) => {
    const { client, mount, requests } = apollo();
    const list = mount(`{ notes(filter: { userId: { eq: "cy" } }) { nodes { ${key} title } } }`, {}, (data) =>
      titles(data.notes.nodes),
    );
    const upsert = (title: string) =>
      client.mutate({
        mutation: gql(
          `mutation { upsertNotes(rows: [{ userId: "cy", id: 1, title: "${title}" }]) { rows { ${key} title } } }`,
        ),
      });
    await upsert('before');
    await list.observed.refetch();
    await list.shows('before');
    const before = requests();
    await upsert('after');
    await list.shows('after');
    expect(requests()).toBe(before + 1);
  });

  it('match fragments on Node', async () => {
    const { query } = apollo();
    const { _id } = (await query(noteOf('ann', '... on Node { _id }'))).note;
    const { node } = await query('query ($id: ID!) { node(id: $id) { _id ... on NotesRow { title } } }', { id: _id });
    expect(node).toEqual({ __typename: 'NotesRow', _id, title: 'ann1' });
  });
});

describe('connections', () => {
  const PAGE = 'totalCount pageInfo { hasNextPage endCursor }';
  const notes = (rows: string) =>
    `query ($user: String, $first: Int, $after: String) { notes(filter: { userId: { eq: $user } }, first: $first, after: $after) { ${rows} ${PAGE} } }`;

  it.each([
    ['nodes', notes('nodes { _id title }'), (data: any) => data.notes],
    ['edges', notes('edges { cursor node { _id title } }'), (data: any) => data.notes],
    ['rows without a key', notes('nodes { title }'), (data: any) => data.notes],
    [
      'a relation',
      `query ($user: String!, $first: Int, $after: String) { usersByKey(userId: $user) { _id notes(first: $first, after: $after) { nodes { _id title } ${PAGE} } } }`,
      (data: any) => data.usersByKey.notes,
    ],
  ])('grow by fetchMore, and start again at a refetch: %s', async (_, text, connectionOf) => {
    const { mount, requests } = apollo();
    const { observed, state, shows } = mount(text, { user: 'ann', first: 2 }, (data) => {
      const { nodes, edges, pageInfo } = connectionOf(data);
      return [titles(nodes ?? edges.map(({ node }: any) => node)), pageInfo.hasNextPage];
    });
    const more = (first: number) =>
      observed.fetchMore({ variables: { first, after: connectionOf(state.data).pageInfo.endCursor } });
    await shows(['ann1 ann2', true]);
    await more(1);
    await shows(['ann1 ann2 ann3', true]);
    await more(2);
    await shows(['ann1 ann2 ann3 ann4 ann5', false]);
    await more(2);
    await shows(['ann1 ann2 ann3 ann4 ann5', false]);
    expect(requests()).toBe(4);
    await observed.refetch();
    await shows(['ann1 ann2', true]);
  });

  it('grow backwards by before', async () => {
    const text = `query ($before: String) { notes(filter: { userId: { eq: "ann" } }, last: 2, before: $before) {
      nodes { _id title } pageInfo { hasPreviousPage startCursor } } }`;
    const { observed, state, shows } = apollo().mount(text, {}, ({ notes }) => [
      titles(notes.nodes),
      notes.pageInfo.hasPreviousPage,
    ]);
    await shows(['ann4 ann5', true]);
    for (const expected of [
      ['ann2 ann3 ann4 ann5', true],
      ['ann1 ann2 ann3 ann4 ann5', false],
    ]) {
      await observed.fetchMore({ variables: { before: state.data.notes.pageInfo.startCursor } });
      await shows(expected);
    }
  });

  it('never answer one question with the rows of another', async () => {
    const { query } = apollo();
    const page = async (variables: object) => (await query(notes('nodes { _id title }'), variables)).notes;
    const first = await page({ user: 'ann', first: 2 });
    expect(titles((await page({ user: 'bob', first: 2 })).nodes)).toBe('bob1');
    expect(titles((await page({ user: 'ann', first: 3 })).nodes)).toBe('ann1 ann2 ann3');
    expect(titles((await page({ user: 'ann', first: 2, after: first.pageInfo.endCursor })).nodes)).toBe('ann3 ann4');
  });

  it('keep aggregates apart that have a field named id, and keep those of earlier queries', async () => {
    const { query, requests } = apollo();
    const ask = async (figures: string) =>
      (await query(`{ notes(filter: { userId: { in: ["ann", "bob"] } }) { ${figures} } }`)).notes;
    const groups = 'groups(by: [userId]) { min { id title } } aggregate { max { id } }';
    await ask(groups);
    await ask('aggregate { max { title } }');
    expect(await ask(groups)).toMatchObject({
      groups: [{ min: { title: 'ann1' } }, { min: { title: 'bob1' } }],
      aggregate: { max: { id: 5 } },
    });
    expect(requests()).toBe(2);
  });
});
