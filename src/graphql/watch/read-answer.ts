import { createHash } from 'node:crypto';
import { type DocumentNode, type ExecutionResult, execute, type GraphQLError, Kind, locatedError } from 'graphql';
import type { Caller } from '../../base/caller.js';
import { type ErrorCode, GatewayError } from '../../base/errors.js';
import { SharedResult } from '../api.js';
import { stringifyResult } from '../values/stringify.js';
import type { Asked, Question } from './question.js';
import type { Answer } from './subscriber.js';
import type { Reading } from './watch.js';

/** Failures that the next read may not meet. */
const PASSING: ReadonlySet<ErrorCode | undefined> = new Set(['UNAVAILABLE', 'TIMEOUT', 'THROTTLED']);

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
  return {
    shared: new SharedResult(result),
    digest: final ? '' : createHash('sha1').update(text).digest('base64'),
    final,
  };
}

/** Gives the function that runs a subscriber's document once, as an operation with limits of its own. */
export function readerOf({ keyspace, context, info }: Asked, { fits }: Question): (caller: Caller) => Reading {
  const { schema, variableValues } = info;
  const { endpoint, catalog } = context;
  const document: DocumentNode = {
    kind: Kind.DOCUMENT,
    definitions: [info.operation, ...Object.values(info.fragments)],
  };
  const isCurrent = (): boolean => fits(catalog.keyspace(keyspace.model.keyspace.name));

  return (caller) => {
    const contextValue = endpoint.begin(caller);
    const abort = (): void => contextValue.operation.abort(UNWANTED);
    const run = async (): Promise<Answer> => {
      try {
        if (!isCurrent()) throw schemaChanged();
        const result = await execute({ schema, document, variableValues, contextValue });
        return answerOf(result, hasFailedForGood(result));
      } catch (error) {
        return answerOf({ data: null, errors: [locatedError(error, info.fieldNodes, [info.path.key])] }, true);
      } finally {
        // When a field fails, its siblings may still be scanning.
        abort();
      }
    };
    return { answer: run(), abort };
  };
}
