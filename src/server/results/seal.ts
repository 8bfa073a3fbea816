import { noRoom } from '../../base/result-memory.js';
import { type ResultMeter, resultTooLarge } from '../../base/result-meter.js';
import { stringifyResult } from '../../graphql/values/stringify.js';
import { type Reply, sizeOf } from '../reply.js';
import { encodeInPieces } from './encode.js';
import { holdUnsent } from './unsent.js';

/** A reply of up to this many characters is sent however full the memory is. */
const TINY_LENGTH = 16 * 1024;
/** Up to this size, `JSON.stringify` is the quicker way. */
const WHOLE_BYTES = 4 * 2 ** 20;

/**
 * Gives the reply its JSON, and lets go of the objects that a large one was made from. The meter's count may be a little
 * low and leaves out introspection, so a reply that is `refusable` is held to the limits once more, by its exact size.
 */
export function seal(reply: Reply, { sent, limits }: ResultMeter, refusable: boolean): Reply {
  const { data, errors, extensions } = reply;
  const text = sent <= WHOLE_BYTES ? stringifyResult(reply) : undefined;
  if (text !== undefined && text.length <= TINY_LENGTH && 3 * text.length <= limits.maxBytes) {
    return { data, errors, extensions, json: text };
  }
  const json = text === undefined ? encodeInPieces(reply) : [Buffer.from(text)];
  const bytes = sizeOf(json);
  if (refusable && bytes > limits.maxBytes) throw resultTooLarge(limits);
  if (refusable && !limits.memory.admitsReply(bytes)) throw noRoom();
  // Until an outbox has them. Many replies may be sealed before the first is sent.
  setImmediate(holdUnsent(limits.memory, json));
  return { data: data && {}, errors: errors?.slice(0, 1), json };
}
