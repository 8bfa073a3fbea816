import type { Operation } from '../../base/operation.js';
import { isStream, Refusal, type Reply, type ReplyStream } from '../reply.js';
import type { OperationSpans } from './operation-spans.js';
import type { Tracing } from './tracing.js';

type TracedCall = Parameters<Tracing['start']>[0] & { trace?: OperationSpans; readonly operation?: Operation };
type Outcome = Reply | Promise<Reply> | ReplyStream;

/** Gives a call its span, and ends it however `run` ends. A subscription's span lasts as long as the subscription. */
export function traceCall(tracing: Tracing, call: TracedCall, run: () => Outcome): Outcome {
  const trace = tracing.start(call);
  call.trace = trace;
  const follow = (outcome: Outcome): void => {
    if (outcome instanceof Promise) outcome.then(follow, failed);
    else if (!isStream(outcome)) trace.end(outcome.errors);
    else if (call.operation?.aborted === false) call.operation.onAbort(() => trace.end(undefined));
    else trace.end(undefined);
  };
  const failed = (error: unknown): void =>
    trace.end([error instanceof Refusal ? error : { extensions: { code: 'INTERNAL_SERVER_ERROR' } }]);
  try {
    const outcome = run();
    follow(outcome);
    return outcome;
  } catch (error) {
    failed(error);
    throw error;
  }
}
