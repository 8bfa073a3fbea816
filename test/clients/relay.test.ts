import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { cassandraAddress } from '../support/cassandra.js';
import { exampleConfig } from '../support/example-config.js';
import { useFolder } from '../support/folder.js';
import { useGateway } from '../support/gateway.js';
import { runCli } from '../support/process.js';
import { useSample } from '../support/sample.js';

const require = createRequire(import.meta.url);
const relay = require('relay-runtime');

const page = readFileSync('docs/caches.md', 'utf8');
const blockOf = (language: string) => page.split(`\`\`\`${language}\n`)[1]!.split('```')[0]!;

const ks = useSample('relay');
const gateway = useGateway(() => ({ keyspace: ks.name, ...exampleConfig(ks.name) }));
const folder = useFolder();
let compiled: unknown;

beforeAll(async () => {
  const { tables } = exampleConfig(ks.name);
  const relations = { [`${ks.name}.books`]: { relations: (tables[`${ks.name}.books`] as any).relations } };
  const config = folder.write('cqlgate.json', JSON.stringify({ keyspace: ks.name, tables: relations }));
  const args = ['schema', '--config', config, '--contact-points', cassandraAddress()];
  folder.write('schema.graphql', (await runCli(args, { keep: true })).stdout);
  folder.write(
    'relay.config.json',
    JSON.stringify({ ...JSON.parse(blockOf('jsonc')), language: 'javascript', eagerEsModules: false }),
  );
  const query = 'query BookQuery { booksByKey(bookId: "b00001") { ...Book_reviews } }';
  folder.write('src/Book.js', [blockOf('gql'), query].map((text) => `graphql\`${text}\`;\n`).join(''));
  compiled = await runCli(['--noWatchman'], { command: [require('relay-compiler')], cwd: folder.path, keep: true });
});

const artifact = (name: string) => require(join(folder.path, 'src/__generated__', `${name}.graphql.js`));

it("compiles the manual's refetchable, paginated fragment", () => {
  expect(compiled).toMatchObject({ code: 0 });
  expect(artifact('BookReviewsQuery').params.text).toContain('node(id: $_id)');
});

it('pages through it in the store, by way of node', async () => {
  const environment = new relay.Environment({
    network: relay.Network.create(({ text }: any, variables: object) => gateway.request(text, variables)),
    store: new relay.Store(new relay.RecordSource()),
    getDataID: (value: any) => value._id,
  });
  const fetched = (name: string, variables: object) =>
    relay.fetchQuery(environment, artifact(name), variables).toPromise();
  const { booksByKey } = await fetched('BookQuery', {});
  const read = () => environment.lookup(relay.getSelector(artifact('Book_reviews'), booksByKey)).data;
  const seen = [read().reviews.edges.length];
  while (read().reviews.pageInfo.hasNextPage) {
    await fetched('BookReviewsQuery', { _id: read()._id, after: read().reviews.pageInfo.endCursor });
    seen.push(read().reviews.edges.length);
  }
  const stored = await ks.cql("SELECT reviewer, score FROM $ks.reviews WHERE book_id = 'b00001'");
  expect(seen).toEqual([2, 4, 5]);
  expect(read().reviews.edges.map(({ node }: any) => node)).toMatchObject(stored.map((row) => ({ ...row })));
});
