import type { Caller } from '../../base/caller.js';
import type { GatewayEvent, Observer } from '../../base/events.js';
import type { Operation } from '../../base/operation.js';
import type { Settings } from '../../config/settings.js';
import type { ReplyError } from '../reply.js';
import type { Tracing } from '../tracing/tracing.js';
import { Logger } from './logger.js';
import { Metrics } from './metrics.js';
import { loggable, secretsOf } from './redact.js';

const MAX_LOGGED_PLANS = 20;

/** Decides what becomes a log line or a metric. A document, its variables and a client's errors may all quote values. */
export class Telemetry {
  readonly metrics = new Metrics();
  readonly log: Logger;
  tracing: Tracing | undefined;
  readonly #secrets: readonly string[];
  readonly #slowMs: number;
  readonly #debug: boolean;

  constructor(settings: Settings) {
    this.log = new Logger(settings.logLevel);
    this.#secrets = secretsOf(settings);
    this.#slowMs = settings.slowMs;
    this.#debug = this.log.enabled('debug');
  }

  finished(
    call: { readonly id: string; readonly keyspace: string; readonly caller: Caller },
    { type, name }: { readonly type: string; readonly name: string | undefined },
    { cost, plans }: Operation,
    milliseconds: number,
  ): void {
    this.metrics.finished(type, milliseconds);
    const slow = milliseconds > this.#slowMs;
    if (!(slow ? this.log.enabled('warn') : this.#debug)) return;
    const { id: requestId, keyspace, caller } = call;
    const fields = { requestId, keyspace, role: caller.role, type, name, ms: Math.round(milliseconds), cost };
    if (!slow) this.log.write('debug', 'Operation', fields);
    else
      this.log.write('warn', 'Slow operation', {
        ...fields,
        plans: plans.slice(0, MAX_LOGGED_PLANS).map((of) => of()),
      });
  }

  errors(errors: readonly ReplyError[], requestId: string): void {
    const codes = errors.map(({ extensions }) => extensions.code);
    for (const code of codes) this.metrics.error(code);
    if (this.#debug && codes.length > 0) this.log.write('debug', 'Errors', { requestId, codes: [...new Set(codes)] });
  }

  fault(error: unknown, fields: object): void {
    this.log.write('error', 'Unexpected error', { ...fields, error: loggable(error, this.#secrets) });
  }

  readonly observe: Observer = (event: GatewayEvent) => {
    const { log } = this;
    switch (event.kind) {
      case 'waitingForDatabase':
        return log.write('warn', `Waiting up to ${event.secondsLeft} s for the database`, { cause: event.cause });
      case 'databaseDown':
        return log.write('error', 'The database is unreachable', { cause: event.cause });
      case 'databaseUp':
        return log.write('info', 'The database is reachable');
      case 'schemaChanged':
        return log.write('info', 'The schema changed', { keyspace: event.keyspace });
      case 'job':
        this.metrics.job(event.change);
        return log.write(event.change === 'failed' ? 'warn' : 'info', 'Copy job', {
          job: event.id,
          event: event.change,
        });
      case 'warning':
        return log.write('warn', event.message);
      case 'fault':
        return this.fault(event.error, { during: event.during });
    }
  };
}
