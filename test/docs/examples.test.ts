// Each page's examples run in order on a fresh sample. A `cql` block is applied, a `graphql` block must give no error, and
// a `json` block right after one holds what the answer must contain. "JOB_ID" stands for the last job that was started.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { splitScript } from '../../src/cql/split-script.js';
import { socketClient } from '../server/clients.js';
import { exampleConfig } from '../support/example-config.js';
import { useGateway } from '../support/gateway.js';
import { has } from '../support/release.js';
import { useSample } from '../support/sample.js';

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync('docs').flatMap((name) => (name.endsWith('.md') ? `docs/${name}` : [])),
];
const textOf = (page: string) => readFileSync(page, 'utf8');

/** On a release without vectors, the sections that need them are left out. `test/releases` asserts their refusal. */
const runnable = (page: string) =>
  textOf(page)
    .split(/^(?=#+ )/m)
    .filter((section) => has('vectors') || !/^CREATE .*(vector<|USING 'sai')/m.test(section))
    .join('');

const blocksOf = (page: string) =>
  [...runnable(page).matchAll(/^```(\w+)\n(.*?)^```/gms)].map(([, language, text]) => ({ language, text: text! }));

describe.each(PAGES.filter((page) => textOf(page).includes('```graphql')))('%s', (page) => {
  const keyspace = useSample('docs');
  const gateway = useGateway(() => ({
    keyspace: keyspace.name,
    allowDdl: true,
    allowSql: true,
    ...exampleConfig(keyspace.name),
  }));

  async function answerTo(query: string): Promise<any> {
    if (!query.startsWith('subscription')) return gateway.request(query);
    let last: unknown;
    for await (const reply of socketClient(`${gateway.origin}/graphql`).client.iterate({ query })) last = reply;
    return last;
  }

  it('has examples that work', async () => {
    const blocks = blocksOf(page);
    let job = '';
    const filledIn = (text: string) => text.replaceAll('books_ks', keyspace.name).replaceAll('JOB_ID', job);
    for (const [index, { language, text }] of blocks.entries()) {
      if (language === 'cql') for (const statement of splitScript(filledIn(text))) await keyspace.cql(statement.text);
      if (language !== 'graphql') continue;
      // A table that was just made with CQL takes a moment to be served.
      let answer: any;
      const refusal = async () => {
        answer = await answerTo(filledIn(text));
        return answer.data === undefined ? answer.errors : undefined;
      };
      await expect.poll(refusal, { timeout: 10_000, message: text }).toBeUndefined();
      expect(answer.errors, text).toBeUndefined();
      job =
        Object.entries<any>(answer.data).find(([name, value]) => /^(copy|purge|compare)/.test(name) && value?.id)?.[1]
          .id ?? job;
      if (blocks[index + 1]?.language !== 'json') continue;
      const shown = JSON.parse(filledIn(blocks[index + 1]!.text));
      expect(answer, text).toMatchObject('data' in shown ? shown : { data: shown });
    }
  });
});

it.each(PAGES)('%s links to pages and headings that exist', (page) => {
  const anchorsOf = (path: string) =>
    [...textOf(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = [...textOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor && !anchorsOf(path).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
