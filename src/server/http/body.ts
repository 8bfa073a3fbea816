import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { tooLarge } from '../limits/errors.js';
import { checkJsonSize } from '../limits/json.js';
import type { Limits } from '../limits/limits.js';
import { badRequest, Refusal } from '../reply.js';
import { BodyBytes } from './body-bytes.js';

const unsupportedType = (): Refusal =>
  new Refusal(415, 'The body must be application/json or application/graphql, in UTF-8.', { code: 'BAD_REQUEST' });

/** A page on any origin can post a form or plain text without asking first, so neither is ever taken. */
function formatOf(contentType = ''): 'json' | 'graphql' {
  if (contentType === 'application/json') return 'json';
  const [type, ...parameters] = contentType.toLowerCase().split(/\s*;\s*/);
  const charset = parameters.find((parameter) => parameter.startsWith('charset='));
  if (charset && !/=\s*"?(utf-?8|us-ascii)"?$/.test(charset)) throw unsupportedType();
  if (type === 'application/json' || type === 'application/graphql+json') return 'json';
  if (type === 'application/graphql') return 'graphql';
  throw unsupportedType();
}

function decode(body: Buffer, format: 'json' | 'graphql', limits: Limits): unknown {
  if (body.length > limits.maxRequestBytes) throw tooLarge(limits);
  const text = body.toString('utf8', body[0] === 0xef && body[1] === 0xbb && body[2] === 0xbf ? 3 : 0);
  // Decoding replaces bad bytes, and the replacement would be stored as the client's text.
  if (text.includes('\ufffd') && !isUtf8(body)) throw badRequest('The body is not valid UTF-8.');
  if (format === 'graphql') return { query: text };
  checkJsonSize(text, limits);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw badRequest(`The body is not valid JSON: ${(error as Error).message}`);
  }
}

/**
 * Reads a POST's body within the limits, or takes the one that a framework has read, and passes it on decoded.
 * It takes callbacks because a promise and its turn of the microtask queue show in the cost of a point read.
 */
export function readBody(
  request: IncomingMessage & { body?: unknown },
  limits: Limits,
  onBody: (body: unknown) => void,
  onError: (error: unknown) => void,
): void {
  const format = formatOf(request.headers['content-type']);
  if (Number(request.headers['content-length']) > limits.maxRequestBytes) throw tooLarge(limits);
  if (request.readableEnded) {
    const { body } = request;
    if (body === undefined) throw new Error('Something before the gateway read the body and left no request.body.');
    const raw = typeof body === 'string' ? Buffer.from(body) : body;
    onBody(Buffer.isBuffer(raw) ? decode(raw, format, limits) : raw);
    return;
  }
  const gathered = new BodyBytes(limits.maxRequestBytes);
  const onEnd = (): void => {
    try {
      const body = decode(gathered.bytes, format, limits);
      gathered.release();
      onBody(body);
    } catch (error) {
      gathered.release();
      onError(error);
    }
  };
  const onData = (chunk: Buffer): void => {
    if (gathered.add(chunk)) return;
    gathered.release();
    request.off('data', onData).off('end', onEnd);
    onError(tooLarge(limits));
  };
  request.on('data', onData).on('end', onEnd);
}
