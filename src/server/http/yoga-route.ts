import { pipeline } from 'node:stream/promises';
import type { ExecutionResult } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { stringifyResult } from '../../graphql/values/stringify.js';
import { type Params, readParams } from '../params.js';
import { badRequest, isStream, Refusal, type Reply, type ReplyStream } from '../reply.js';
import { type Exchange, statusOf } from './exchange.js';

type Result = Reply | ReplyStream;

interface Visit {
  /** A POST's body, already read within the limits. */
  readonly body: unknown;
  answer(params: unknown): Promise<Result>;
}

const forYoga = (reply: Reply) => ({ stringify: () => stringifyResult(reply) }) as ExecutionResult;

function streamForYoga(stream: ReplyStream): AsyncIterableIterator<ExecutionResult> {
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    next: () => stream.next().then((step) => (step.done ? step : { value: forYoga(step.value) })),
    return: () => stream.return().then(() => ({ done: true, value: undefined })),
  };
}

/** Leaves Yoga the protocol (GET's parameters, media types, event streams) and gives operations to the pipeline. */
const usePipeline: Plugin<object, { visit: Visit }> = {
  onRequestParse({ request, serverContext: { visit }, requestParser, setRequestParser }) {
    setRequestParser(async () => {
      if (request.method === 'POST') return visit.body as Params;
      try {
        return (await requestParser?.(request)) as Params;
      } catch {
        return MALFORMED;
      }
    });
  },
  async onParams({ params, context: { visit }, setParams, setResult }) {
    const result = await visit.answer(params);
    // Yoga checks the parameters after this hook, more strictly than the pipeline has.
    setParams({ query: '' });
    setResult(isStream(result) ? streamForYoga(result) : forYoga(result));
  },
};

const MALFORMED = { query: '' };

const yoga = createYoga<{ visit: Visit }>({
  plugins: [usePipeline],
  cors: false,
  graphiql: false,
  landingPage: false,
  logging: false,
  multipart: false,
  maxRequestBodySize: false,
  parserAndValidationCache: false,
});

const notAcceptable = (types: string): Refusal =>
  new Refusal(406, `The Accept header must allow ${types}.`, { code: 'BAD_REQUEST' });

/** Answers what the direct route does not: GET, event streams, and any `Accept` header that needs negotiating. */
export async function answerByYoga(
  exchange: Exchange,
  body: Params | undefined,
  run: (params: Params) => Result | Promise<Result>,
): Promise<void> {
  const { request, response } = exchange;
  const accept = request.headers.accept || '*/*';
  // Yoga would find out only after running the operation.
  if (!/\*\/\*|application\/(\*|json|graphql-response\+json)|text\/(\*|event-stream)|multipart\/mixed/i.test(accept)) {
    throw notAcceptable('application/graphql-response+json, application/json or text/event-stream');
  }
  let outcome: Promise<Result> | undefined;
  const answer = async (params: unknown): Promise<Result> => {
    if (params === MALFORMED) throw badRequest('"variables" and "extensions" must be JSON.');
    return run(readParams(params));
  };
  const visit: Visit = { body, answer: (params) => (outcome = answer(params)) };
  const search = request.url?.replace(/^[^?]*/, '') ?? '';
  // Left to choose, Yoga would send a subscription as multipart/mixed, which few clients read.
  const wanted = accept === '*/*' ? 'application/json, text/event-stream' : accept;
  const init = { method: request.method, headers: { accept: wanted } };
  const answered = await yoga.fetch(`http://localhost/graphql${body ? '' : search}`, init, { visit });

  // A refusal that Yoga caught is thrown again here, to be answered as on any other route.
  const result = await outcome;
  if (!result || answered.status === 406) {
    if (result && isStream(result)) await result.return();
    throw notAcceptable(result && isStream(result) ? 'text/event-stream' : 'application/json');
  }
  const type = answered.headers.get('content-type') ?? '';
  if (!isStream(result) && type.startsWith('application/')) {
    return exchange.send(statusOf(result, type), type, await answered.text());
  }
  // nginx holds a response back unless told not to.
  exchange.headers.push('content-type', type, 'cache-control', 'no-cache', 'x-accel-buffering', 'no');
  response.writeHead(200, exchange.headers);
  // The only failure is that the client has gone, which has aborted the operation.
  await pipeline(answered.body as AsyncIterable<Uint8Array>, response).catch(() => {});
}
