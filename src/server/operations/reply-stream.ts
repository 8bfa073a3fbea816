import type { ExecutionResult } from 'graphql';
import type { Operation } from '../../base/operation.js';
import type { Reply, ReplyStream } from '../reply.js';

type Source = AsyncIterator<ExecutionResult>;

export interface StreamHooks {
  reply(result: ExecutionResult): Reply;
  /** The last reply of a stream that failed or was aborted, if anybody is there to read it. */
  failure(error: unknown): Reply | undefined;
  /** Called once, however the stream ends. */
  end(): void;
}

const DONE = { done: true, value: undefined } as const;

async function* once(result: ExecutionResult): Source {
  yield result;
}

/**
 * Pulls a subscription's events one at a time, so a slow reader holds none. It is not a generator, because a
 * generator's `return` waits behind a pending `next`, which for a quiet subscription may never settle.
 */
export function replyStream(
  operation: Operation,
  subscribed: Promise<AsyncIterable<ExecutionResult> | ExecutionResult>,
  hooks: StreamHooks,
): ReplyStream {
  const source = subscribed.then((result) =>
    Symbol.asyncIterator in result ? result[Symbol.asyncIterator]() : once(result),
  );
  let ended = false;
  let last: Reply | undefined;
  let wake: (() => void) | undefined;

  function end(error?: unknown): void {
    if (ended) return;
    ended = true;
    if (error !== undefined) last = hooks.failure(error);
    hooks.end();
    wake?.();
    // The stream is over for its reader, who cannot be told of a failure to clean up.
    source.then((events) => events.return?.()).catch(() => {});
  }

  const pull = (): Promise<IteratorResult<ExecutionResult> | undefined> =>
    new Promise((resolve) => {
      wake = () => resolve(undefined);
      source.then((events) => events.next()).then(resolve, end);
    });

  source.catch(end);
  operation.onAbort(end);
  return {
    [Symbol.asyncIterator]() {
      return this;
    },
    async next() {
      const event = ended ? undefined : await pull();
      if (event && !event.done) return { done: false, value: hooks.reply(event.value) };
      end();
      const value = last;
      last = undefined;
      return value ? { done: false, value } : DONE;
    },
    async return() {
      end();
      last = undefined;
      return DONE;
    },
  };
}
