import type { Caller } from '../base/caller.js';
import { GatewayError } from '../base/errors.js';
import type { Operation } from '../base/operation.js';
import type { Standing } from './access/standing.js';
import type { Pass } from './rates/pass.js';
import type { OperationSpans } from './tracing/operation-spans.js';
import type { TraceCarrier } from './tracing/tracing.js';

/** The reason for aborting an operation whose outcome nobody will read. One object, as every operation ends with it. */
export const ABANDONED = new GatewayError('The operation was abandoned.', { code: 'UNAVAILABLE' });

/** One client's wish to run one operation, on any transport. */
export class Call {
  /** Set while the operation runs. */
  operation: Operation | undefined;
  /** Where the caller's role has a rate, one of these two is set on admission. */
  pass: Pass | undefined;
  denial: GatewayError | undefined;
  trace: OperationSpans | undefined;
  ended = false;

  constructor(
    readonly id: string,
    readonly keyspace: string,
    readonly caller: Caller,
    readonly standing: Standing,
    /** Where the client may have named a trace to continue. */
    readonly carrier: TraceCarrier,
    /** The request came by GET, which a link or an image on any page can cause. */
    readonly mustNotWrite = false,
  ) {}

  /** The client has its reply, or wants none. */
  end(): void {
    this.ended = true;
    this.operation?.abort(ABANDONED);
    this.pass?.leave();
  }
}
