import type { IncomingMessage, ServerResponse } from 'node:http';
import { Refusal } from '../reply.js';
import { isGraphqlPath, noSuchRoute, pathOf, requestIdOf } from '../routes.js';
import type { Services } from '../services.js';
import type { Samples } from '../telemetry/metrics.js';
import { PROMETHEUS_TYPE, renderSamples } from '../telemetry/prometheus.js';
import { Exchange, GRAPHQL_TYPE, JSON_TYPE } from './exchange.js';
import { GraphqlRequest } from './graphql-route.js';

const OPERATOR_PATHS = new Set(['/health', '/ready', '/metrics']);

const wantsPage = ({ method, headers }: IncomingMessage): boolean =>
  method === 'GET' && headers.accept?.includes('text/html') === true;

export function sendStatus(exchange: Exchange, status: 'alive' | 'ready' | 'starting' | 'stopping' | 'unreachable') {
  exchange.headers.push('cache-control', 'no-store');
  exchange.send(status === 'alive' || status === 'ready' ? 200 : 503, JSON_TYPE, JSON.stringify({ status }));
}

function sendPreflight({ request, response, headers }: Exchange): void {
  const asked = request.headers['access-control-request-headers'] ?? 'authorization, content-type';
  headers.push('allow', 'GET, POST', 'access-control-allow-methods', 'GET, POST');
  headers.push('access-control-allow-headers', asked, 'access-control-max-age', '600');
  response.writeHead(204, headers).end();
}

/** Sends each HTTP request to its route, and answers those that are refused on the way. */
export class Router {
  /** GraphQL requests whose response has not been sent in full. */
  open = 0;

  constructor(
    private readonly services: Services,
    private readonly basePath: string,
    private readonly collect: () => Promise<Samples>,
  ) {}

  /** `next` gets the requests for paths that are not the gateway's. */
  handle(request: IncomingMessage, response: ServerResponse, next?: () => void): void {
    const path = pathOf(request, this.basePath);
    const isOurs = path !== undefined && (isGraphqlPath(path) || OPERATOR_PATHS.has(path));
    if (!isOurs && next) {
      next();
      return;
    }
    const exchange = new Exchange(request, response, requestIdOf(request), this.services.memory);
    const fail = (error: unknown): void => this.#fail(exchange, error);
    try {
      this.services.origins.checkHost(request);
      if (isOurs && isGraphqlPath(path)) this.#graphql(exchange, path, fail);
      else if (isOurs) this.#operator(exchange, path).catch(fail);
      else if (path === '' && wantsPage(request))
        response.writeHead(302, { location: `${this.basePath}/graphql` }).end();
      else throw noSuchRoute();
    } catch (error) {
      fail(error);
    }
  }

  #graphql(exchange: Exchange, path: string, fail: (error: unknown) => void): void {
    const { request, response, headers } = exchange;
    const { services } = this;
    // A link from anywhere may open the page; it runs nothing by itself, and no other origin can read it.
    if (wantsPage(request)) {
      import('./graphiql.js').then(({ sendGraphiql }) => sendGraphiql(exchange, path, services)).catch(fail);
      return;
    }
    const origin = services.origins.checkOrigin(request);
    if (origin) headers.push('access-control-allow-origin', origin, 'access-control-expose-headers', 'x-request-id');
    if (origin || request.method === 'GET') headers.push('vary', 'origin, accept, authorization');
    if (request.method === 'OPTIONS') {
      sendPreflight(exchange);
      return;
    }
    // Behind a framework's middleware, the client may have left already, and no event would say so.
    if (response.destroyed) return;
    const graphql = new GraphqlRequest(services, exchange, fail);
    this.open++;
    response.on('close', () => {
      this.open--;
      graphql.close();
    });
    graphql.start(path);
  }

  async #operator(exchange: Exchange, path: string): Promise<void> {
    const { backend, pipeline } = this.services;
    if (path === '/metrics') exchange.send(200, PROMETHEUS_TYPE, renderSamples(await this.collect()));
    else if (path === '/health') sendStatus(exchange, 'alive');
    else if (pipeline.draining) sendStatus(exchange, 'stopping');
    else sendStatus(exchange, backend.ready ? 'ready' : 'unreachable');
  }

  #fail(exchange: Exchange, error: unknown): void {
    const { request, response, headers } = exchange;
    const { pipeline } = this.services;
    const reply = pipeline.refuse(error, exchange.id);
    if (response.headersSent) return void response.destroy();
    if (error instanceof Refusal) headers.push(...Object.entries(error.headers).flat());
    if (pipeline.draining) headers.push('connection', 'close');
    const type = request.headers.accept?.includes('graphql-response+json') ? GRAPHQL_TYPE : JSON_TYPE;
    exchange.refuse(error instanceof Refusal ? error.status : 500, type, reply);
  }
}
