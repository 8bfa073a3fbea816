import { EMPTY_PAGE_MARK } from './decode.js';
import type { Exchange } from './exchange.js';
import { bytes, errorFrame, int, rowsLayout, short, splice, string, withColumn } from './wire.js';

export type Action = (exchange: Exchange) => void;

export const error =
  (code: number, message: string, ...details: Buffer[]): Action =>
  (exchange) =>
    exchange.respond(errorFrame(exchange.request, code, message, details));

/** In Cosmos DB's words. */
export function overloaded(retryAfterMs?: number): Action {
  const wait = retryAfterMs === undefined ? '' : ` RetryAfterMs=${Math.ceil(retryAfterMs)},`;
  const details = "'Response status code does not indicate success: TooManyRequests (429); Substatus: 3200'";
  return error(0x1001, `Request rate is large: ActivityID=0,${wait} Additional details=${details}`);
}

const LOCAL_QUORUM = short(6);
const NONE_OF_TWO = [LOCAL_QUORUM, int(0), int(2)];
const TIMED_OUT = 'Operation timed out - received only 0 responses.';
const FAILED = 'Operation failed - received 0 responses and 1 failures';

export const readTimeout = () => error(0x1200, TIMED_OUT, ...NONE_OF_TWO, Buffer.of(0));
export const writeTimeout = () => error(0x1100, TIMED_OUT, ...NONE_OF_TWO, string('SIMPLE'));
/** Cassandra names each replica's reason from 4.0 on. */
const failed = (reason?: string) => (reason ? `${FAILED}: ${reason} from /10.0.0.1:7000` : FAILED);
const writeFailed = (message: string) => error(0x1500, message, ...NONE_OF_TWO, int(1), string('SIMPLE'));

export const readFailure = (reason?: string) => error(0x1300, failed(reason), ...NONE_OF_TWO, int(1), Buffer.of(0));
export const writeFailure = (reason?: string) => writeFailed(failed(reason));
/** A status of Cosmos DB's back end, such as `RetryWith (449)`. Its wording is not documented, so this is that of a 429. */
export const backEndStatus = (status: string) =>
  writeFailed(
    `ActivityID=0, Additional details='Response status code does not indicate success: ${status}; Substatus: 0'`,
  );
export const unavailable = () => error(0x1000, 'Cannot achieve consistency level', LOCAL_QUORUM, int(2), int(1));
export const invalid = (message = 'The proxy refuses this statement') => error(0x2200, message);
export const unauthorized = (message = 'User has no permission on this table') => error(0x2100, message);
export const serverError = (message = 'java.lang.IllegalStateException') => error(0x0000, message);
export const unprepared = () => error(0x2500, 'Prepared query not found', short(0));
/** ScyllaDB's limit on one partition. */
export const partitionRateLimit = () =>
  error(0x2300, 'Per-partition rate limit reached for write in table ks.t, rejected by coordinator');

/** Passes a query on, and gives every row of its answer this value in a column. */
export const answerWith =
  (column: string, value: () => Buffer): Action =>
  (exchange) =>
    exchange.forward((response) => exchange.respond(withColumn(response, column, value())));

export const drop = (): Action => (exchange) => exchange.drop();
export const cut = (): Action => (exchange) => exchange.cut();

/** Lets Cassandra carry the statement out, throws its answer away, and then does `action`. */
export const afterApplying =
  (action: Action): Action =>
  (exchange) =>
    exchange.forward(() => action(exchange));

const proceed: Action = (exchange) => exchange.proceed();

export const delay =
  (ms: number, then: Action = proceed): Action =>
  (exchange) =>
    void setTimeout(() => then(exchange), ms).unref();

/** Keeps the statement until `released` resolves. */
export const hold =
  (released: Promise<unknown>, then: Action = proceed): Action =>
  (exchange) =>
    void released.then(() => then(exchange));

/** Answers a read with no rows and more to come. The request for the next page gets what this one would have. */
export const emptyPage = (): Action => (exchange) => {
  const { afterEmptyPage, pagingState = Buffer.alloc(0) } = exchange.seen;
  if (afterEmptyPage) return exchange.proceed();
  exchange.forward((response) => {
    const rows = rowsLayout(response);
    if (!rows) return exchange.respond(response);
    const state = bytes(Buffer.concat([EMPTY_PAGE_MARK, pagingState]));
    const metadata = [int(rows.flags | 0x02), int(rows.columns), state, response.subarray(rows.specsAt, rows.countAt)];
    exchange.respond(splice(response, rows.flagsAt, response.length, ...metadata, int(0)));
  });
};
