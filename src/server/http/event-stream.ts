import { isStream, partsOf, type Reply, type ReplyStream, sizeOf } from '../reply.js';
import type { Exchange } from './exchange.js';

type Parts = readonly (string | Buffer)[];

interface Framing {
  readonly start: string;
  frame(json: Parts): Parts;
  readonly end: string;
  /** What keeps proxies from ending a quiet stream. */
  readonly ping?: string;
}

/** GraphQL over SSE, with a connection for each operation. Browsers wait for a first line before they open the stream. */
const EVENTS: Framing = {
  start: ':\n\n',
  frame: (json) => ['event: next\ndata: ', ...json, '\n\n'],
  end: 'event: complete\ndata:\n\n',
  ping: ':\n\n',
};

const MULTIPART: Framing = {
  start: '\r\n---',
  frame: (json) => [
    `\r\nContent-Type: application/json; charset=utf-8\r\nContent-Length: ${sizeOf(json)}\r\n\r\n`,
    ...json,
    '\r\n---',
  ],
  end: '--\r\n',
};

const PING_MS = 12_000;

/** The subscribers of one live query get the same reply, which becomes bytes once. */
const events = new WeakMap<Reply, Parts>();

function framed(framing: Framing, reply: Reply): Parts {
  if (framing !== EVENTS || typeof reply.json !== 'string') return framing.frame(partsOf(reply));
  const parts = events.get(reply) ?? [Buffer.from(framing.frame([reply.json]).join(''))];
  events.set(reply, parts);
  return parts;
}

/**
 * Sends each reply once the client has taken the one before. Yoga's own streams would read ahead, and would hold each
 * reply twice more, outside the memory for results.
 */
export async function sendStream(exchange: Exchange, type: string, result: Reply | ReplyStream): Promise<void> {
  const framing = type.startsWith('multipart/') ? MULTIPART : EVENTS;
  const { start, frame, end, ping } = framing;
  const { response, outbox } = exchange;
  // nginx holds a response back unless told not to.
  exchange.headers.push('content-type', type, 'cache-control', 'no-cache', 'x-accel-buffering', 'no');
  response.writeHead(200, exchange.headers).write(start);
  if (!isStream(result)) await outbox.send(frame(partsOf(result)));
  else {
    const pings = ping ? setInterval(() => outbox.bytes === 0 && outbox.send([ping]), PING_MS) : undefined;
    // A variable of this function would keep the last reply for as long as the stream is quiet.
    const send = (step: IteratorResult<Reply>) =>
      !step.done && outbox.send(framed(framing, step.value)).then(() => true);
    try {
      while (await result.next().then(send));
    } finally {
      clearInterval(pings);
    }
  }
  response.end(end);
}
