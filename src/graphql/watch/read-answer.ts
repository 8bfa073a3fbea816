import { createHash } from 'node:crypto';
import { type DocumentNode, type ExecutionResult, execute, type GraphQLError, Kind, locatedError } from 'graphql';
import { type ErrorCode, GatewayError } from '../../base/errors.js';
import type { RowRate } from '../../base/operation.js';
import { SharedResult } from '../api.js';
import { stringifyResult } from '../values/stringify.js';
import type { Asked, Question } from './question.js';
import type { Answer } from './subscriber.js';
import type { WatchHooks } from './watch.js';

/** Failures that the next read may not meet. */
const PASSING: ReadonlySet<ErrorCode | undefined> = new Set(['UNAVAILABLE', 'TIMEOUT', 'THROTTLED']);

/** An error holds its stack too. */
const ERROR_BYTES = 750;

const UNWANTED = new GatewayError('Nobody waits for this read.', { code: 'UNAVAILABLE' });

const schemaChanged = (): GatewayError =>
  new GatewayError('A table, column or index that this live query began with has been dropped or changed.', {
    code: 'UNAVAILABLE',
    hint: 'Subscribe again.',
  });

const codeOf = ({ originalError }: GraphQLError): ErrorCode | undefined =>
  originalError instanceof GatewayError ? originalError.code : undefined;

const hasFailedForGood = ({ data, errors = [] }: ExecutionResult): boolean =>
  !data && !errors.every((error) => PASSING.has(codeOf(error)));

function answerOf(result: ExecutionResult, final: boolean): Answer {
  // A failure that lasts is news once, though its words may differ each time.
  const text = stringifyResult([result.data, result.errors?.map((error) => [codeOf(error), error.path])]);
  const digest = createHash('sha1').update(text).digest('base64');
  const bytes = text.length + ERROR_BYTES * (result.errors?.length ?? 0);
  return { shared: new SharedResult(result), digest, bytes, final };
}

/** A read that others wait for is not stopped by its payer's debt, which only keeps that one from paying for the next. */
const onCredit = (rate: RowRate): RowRate => ({
  spend: (rows) => rate.charge(rows),
  charge: (rows) => rate.charge(rows),
  waitMs: () => rate.waitMs(),
});

/** Gives the function that runs a subscriber's document once, as an operation with limits of its own. */
export function readerOf({ keyspace, context, info }: Asked, { fits }: Question): WatchHooks['read'] {
  const { schema, variableValues } = info;
  const { endpoint, catalog } = context;
  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [info.operation, ...Object.values(info.fragments)],
  };
  const failed = (error: unknown): ExecutionResult => ({
    data: null,
    errors: [locatedError(error, info.fieldNodes, [info.path.key])],
  });

  return (payer, isShared) => {
    const contextValue = endpoint.begin(payer.caller);
    const { operation } = contextValue;
    const { callerKey, rate, result: limits } = payer.operation;
    operation.callerKey = callerKey;
    operation.rate = rate && isShared ? onCredit(rate) : rate;
    operation.result = limits?.another(operation);
    const abort = (): void => operation.abort(UNWANTED);
    const run = async (): Promise<Answer> => {
      try {
        if (!fits(catalog.keyspace(keyspace.model.keyspace.name))) throw schemaChanged();
        const built = await execute({ schema, document, variableValues, contextValue });
        const result = operation.result?.failure ? failed(operation.result.failure) : built;
        return answerOf(result, hasFailedForGood(result));
      } catch (error) {
        return answerOf(failed(error), true);
      } finally {
        // When a field fails, its siblings may still be scanning.
        abort();
        operation.result?.close();
      }
    };
    return { answer: run(), abort };
  };
}
