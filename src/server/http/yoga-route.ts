import type { ExecutionResult } from 'graphql';
import { createYoga, type Plugin } from 'graphql-yoga';
import { type Params, readParams } from '../params.js';
import { badRequest, isStream, Refusal, type Reply, type ReplyStream } from '../reply.js';
import { sendStream } from './event-stream.js';
import type { Exchange } from './exchange.js';

type Result = Reply | ReplyStream;

interface Visit {
  /** A POST's body, already read within the limits. */
  readonly body: unknown;
  answer(params: unknown): Promise<Result>;
}

/** Yoga chooses a media type by whether a result is a stream. It gets an empty one of the right kind. */
async function* noEvents(): AsyncGenerator<ExecutionResult> {}

/** Leaves Yoga the protocol (GET's parameters, and the choice of a media type) and gives operations to the pipeline. */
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
    setResult(isStream(result) ? noEvents() : {});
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
  const { request } = exchange;
  const accept = request.headers.accept || '*/*';
  // Yoga would find out only after running the operation.
  if (!/\*\/\*|application\/(\*|json|graphql-response\+json)|text\/(\*|event-stream)|multipart\/mixed/i.test(accept)) {
    throw notAcceptable('application/graphql-response+json, application/json or text/event-stream');
  }
  const search = request.url?.replace(/^[^?]*/, '') ?? '';
  let outcome: Promise<Result> | undefined;
  const answer = async (params: unknown): Promise<Result> => {
    if (params === MALFORMED) throw badRequest('"variables" and "extensions" must be JSON.');
    // Yoga does not read this parameter.
    return run(
      body ?? readParams({ ...(params as object), documentId: new URLSearchParams(search).get('documentId') }),
    );
  };
  const visit: Visit = { body, answer: (params) => (outcome = answer(params)) };
  // Left to choose, Yoga would send a subscription as multipart/mixed, which few clients read.
  const wanted = accept === '*/*' ? 'application/json, text/event-stream' : accept;
  const init = { method: request.method, headers: { accept: wanted } };
  const answered = await yoga.fetch(`http://localhost/graphql${body ? '' : search}`, init, { visit });
  // Reading the stand-in to its end stops the timer of Yoga's pings.
  await answered.text();

  // A refusal that Yoga caught is thrown again here, to be answered as on any other route.
  const result = await outcome;
  if (!result || answered.status === 406) {
    if (result && isStream(result)) await result.return();
    throw notAcceptable(result && isStream(result) ? 'text/event-stream' : 'application/json');
  }
  const type = answered.headers.get('content-type') ?? '';
  if (!isStream(result) && type.startsWith('application/')) return exchange.reply(result, type);
  return sendStream(exchange, type, result);
}
