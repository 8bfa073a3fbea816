import { renderGraphiQL } from '@graphql-yoga/render-graphiql';
import type { Example } from '../../graphql/api.js';
import { Refusal } from '../reply.js';
import { keyspaceAt } from '../routes.js';
import type { Services } from '../services.js';
import type { Exchange } from './exchange.js';

const SIGN_IN: Example = {
  title: 'Sign in',
  query: `# This gateway needs a key or a token. Put yours in the Headers pane below,
# then re-fetch the schema with the button at the lower left.
query SignIn {
  __typename
}
`,
};

/** The examples name tables and columns, so they are only for a caller who may see those. */
async function examplesFor({ request }: Exchange, path: string, services: Services): Promise<readonly Example[]> {
  const { api } = services.backend;
  try {
    const { caller } = await services.authenticate(request.headers.authorization);
    if (services.standingOf(caller).trustedOnly) return [SIGN_IN];
    return api.endpoint(keyspaceAt(path, api), caller.role).examples();
  } catch (error) {
    if (error instanceof Refusal && error.status !== 404) return [SIGN_IN];
    throw error;
  }
}

const OPTIONS_MARK = '{"title":"cqlgate"}';
let page: readonly [Buffer, Buffer] | undefined;

/** The 9 MB around the options, encoded once. */
function pageParts(): readonly [Buffer, Buffer] {
  if (page) return page;
  const html = renderGraphiQL(JSON.parse(OPTIONS_MARK));
  const at = html.lastIndexOf(OPTIONS_MARK);
  page = [Buffer.from(html.slice(0, at)), Buffer.from(html.slice(at + OPTIONS_MARK.length))];
  return page;
}

export async function sendGraphiql(exchange: Exchange, path: string, services: Services): Promise<void> {
  const examples = await examplesFor(exchange, path, services);
  const headers = services.settings.auth && JSON.stringify({ Authorization: 'Bearer <key or token>' }, null, 2);
  const options = {
    title: 'cqlgate',
    defaultTabs: examples.map(({ query }) => ({ query, headers })),
    defaultHeaders: headers,
    defaultEditorToolsVisibility: headers ? 'headers' : undefined,
    // A key must not outlive the tab in the browser's storage.
    shouldPersistHeaders: false,
    subscriptionsProtocol: 'SSE',
  };
  // A name or a comment from the database must not end the script that the options stand in.
  const json = Buffer.from(JSON.stringify(options).replaceAll('<', '\\u003c'));
  const [before, after] = pageParts();
  const { response } = exchange;
  response.writeHead(200, [
    ...exchange.headers,
    ...['content-type', 'text/html; charset=utf-8', 'content-length', `${before.length + json.length + after.length}`],
    ...['cache-control', 'no-store', 'content-security-policy', "frame-ancestors 'none'"],
  ]);
  response.write(before);
  response.write(json);
  response.end(after);
}
