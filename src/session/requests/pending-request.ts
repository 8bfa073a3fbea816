import type { Chain, Link } from '../../base/chain.js';
import { GatewayError } from '../../base/errors.js';
import type { StatementTrace } from '../../base/trace.js';
import type { Cql } from '../../cql/statement.js';
import type { Connector } from '../connect/connector.js';
import { StaleSchema } from '../errors.js';
import type { Admission } from '../flow/admission.js';
import type { Place } from '../flow/fair-queue.js';
import type { Priority, Ticket, TrafficClass } from '../flow/traffic-class.js';
import type { Profile } from '../services/profile.js';
import type { Connection, Receiver } from '../wire/connection.js';
import { BATCH_TYPE, batchFrame, executeFrame, queryFrame, valuesSize } from '../wire/frames.js';
import { Reply } from '../wire/reply.js';
import { type Setback, useKeyspace } from '../wire/round-trip.js';
import { diagnose, type Failure, UNPREPARED } from './failure.js';
import type { Prepared, PreparedStatements } from './prepared-statements.js';
import { factsOf, type Request } from './request.js';
import { errorFor, isPatient, retryDelay, withOutcome } from './retry.js';

/** Times in one attempt that a node may answer that it does not know a statement which it has just prepared. */
const MAX_PREPARES = 3;
/** Cassandra allows TRUNCATE a minute. */
const SCRIPT_TIMEOUT_MS = 65_000;

export interface Pending {
  readonly request: Request;
  fail(error: Error): void;
}

/** What the requests of a session share. */
export interface RequestHost {
  readonly connector: Connector;
  readonly admission: Admission;
  readonly statements: PreparedStatements;
  readonly profile: Profile;
  readonly totals: { reads: number; writes: number; retries: number };
  readonly pending: Chain<Pending>;
  readonly maxRetries: number;
  readonly timeoutMs: number;
  bulkDone: number;
  catchUp(keyspace: string): Promise<unknown>;
  warnOnce(message: string): void;
  addCharge(request: Request, units: number): void;
  learn(failure: Failure, trafficClass: TrafficClass, sentAt: number, now: number): void;
}

const OWN_TIMES =
  'A table takes no write times from clients, so the database stamps its writes on arrival. A write that is sent again, or a delete by filter, can then win over a later write.';

const namesWriteTime = ({ text }: Cql): boolean => / (?:USING|AND) TIMESTAMP /.test(text);

const queueFull = () =>
  new GatewayError('The gateway has too many statements waiting for the database.', {
    code: 'THROTTLED',
    hint: 'Try again after retryAfterMs, or raise --max-queued.',
    retryAfterMs: 1000,
  });

/**
 * The life of one request: it waits for admission, is prepared if need be, is sent, and waits to be sent again.
 * It is written with callbacks so that a request that meets no trouble costs one promise and no timer.
 */
export class PendingRequest<Result> implements Ticket, Receiver {
  readonly priority: Priority;
  readonly caller: string | undefined;
  readonly bytes: number = 0;
  place: Place | undefined;
  readonly #runner: RequestHost;
  readonly #resolve: (result: Result) => void;
  readonly #reject: (error: Error) => void;
  readonly #stopListening: () => void;
  readonly #open: Link<Pending>;
  readonly #trace: StatementTrace | undefined;
  #settled = false;
  #holdsSlot = false;
  #onWire = false;
  #sentWithoutTime = false;
  /** An attempt that has ended may have reached the data. */
  #mayHaveApplied = false;
  #attempts = 0;
  #strikes = 0;
  #prepares = 0;
  #bulkDoneBefore: number;
  #startedAt = 0;
  #expectedCharge = 0;
  #connection: Connection | undefined;
  /** What the latest attempt sent. */
  #sent: readonly Prepared[] | undefined;
  #retryTimer: NodeJS.Timeout | undefined;

  constructor(
    runner: RequestHost,
    readonly request: Request<Result>,
    readonly trafficClass: TrafficClass,
    resolve: (result: Result) => void,
    reject: (error: Error) => void,
  ) {
    this.#runner = runner;
    this.#resolve = resolve;
    this.#reject = reject;
    this.priority = isPatient(request) ? 'background' : request.bulk ? 'bulk' : 'urgent';
    this.caller = request.operation.callerKey;
    if (trafficClass.countsBytes) for (const { params } of request.statements) this.bytes += valuesSize(params);
    this.#bulkDoneBefore = runner.bulkDone;
    this.#open = runner.pending.add(this);
    this.#trace = request.operation.trace?.statement(() => factsOf(request));
    this.#stopListening = request.operation.onAbort((reason) => this.fail(reason));
  }

  enter(now: number, retry: boolean): void {
    const refusable = !retry && this.trafficClass.metered && this.priority !== 'background';
    if (!this.#runner.admission.enter(this, now, refusable, retry)) this.fail(queueFull());
  }

  start(now: number): void {
    this.#holdsSlot = true;
    this.#startedAt = now;
    this.#expectedCharge = this.trafficClass.usualCharge;
    this.#prepares = 0;
    const { request } = this;
    const { connector, statements } = this.#runner;
    try {
      if (now >= request.operation.deadline) throw request.operation.timeoutError();
      const prepared = this.trafficClass.metered ? statements.known(request.statements) : [];
      const connection = connector.connectionFor(request, prepared?.[0], this.#connection);
      this.#connection = connection;
      this.#trace?.admitted(connection?.node);
      if (!connection) return void this.#setBack('unsent');
      this.#count();
      if (request.keyspace !== undefined)
        this.#sendAfter(connection, useKeyspace(connection, request.keyspace, this.#timeoutMs));
      else if (prepared) this.#send(connection, prepared);
      else this.#prepare(connection, false);
    } catch (error) {
      this.#crash(error);
    }
  }

  onReply(frame: Buffer): void {
    try {
      const reply = new Reply(frame);
      if (reply.requestCharge !== undefined) this.#runner.addCharge(this.request, reply.requestCharge);
      if (reply.failed) this.#onError(reply);
      else this.#succeed(reply);
    } catch (error) {
      this.#crash(error);
    }
  }

  onSilence(why: 'timeout' | 'lost'): void {
    this.#setBack(why);
  }

  /** Ends the request at once. A request in flight cannot be recalled, and keeps its slot until it is answered. */
  fail(error: Error): void {
    if (!this.#settle()) return;
    clearTimeout(this.#retryTimer);
    this.#trace?.failed(error);
    this.#runner.admission.withdraw(this);
    this.#reject(withOutcome(error, this.request, this.#mayHaveApplied || this.#onWire));
  }

  get #timeoutMs(): number {
    const { timeoutMs } = this.#runner;
    return this.request.kind === 'script' ? Math.max(timeoutMs, SCRIPT_TIMEOUT_MS) : timeoutMs;
  }

  #count(): void {
    const { totals } = this.#runner;
    const { kind, operation } = this.request;
    if (this.#attempts++ > 0) {
      operation.cost.retries++;
      totals.retries++;
      return;
    }
    operation.cost.statements++;
    if (kind === 'read' || kind === 'system') totals.reads++;
    else totals.writes++;
  }

  #prepare(connection: Connection, again: boolean): void {
    this.#prepares++;
    const { statements } = this.#runner;
    this.#sendAfter(connection, statements.prepare(this.request.statements, connection, this.#timeoutMs, again));
  }

  #sendAfter(connection: Connection, groundwork: Promise<Prepared[] | Setback>): void {
    groundwork
      .then((result) => {
        if (this.#settled) this.#leave(performance.now());
        else if (!Array.isArray(result)) this.#setBack(result);
        else if (connection.usable) this.#send(connection, result);
        else this.#setBack('lost');
      })
      .catch((error) => this.#crash(error));
  }

  #send(connection: Connection, prepared: readonly Prepared[]): void {
    this.#sentWithoutTime = prepared[0]?.refusesTime === true;
    const frame = frameFor(this.#sentWithoutTime ? { ...this.request, timestamp: undefined } : this.request, prepared);
    this.#sent = prepared;
    this.#onWire = true;
    connection.send(frame, this.#timeoutMs, this);
  }

  #succeed(reply: Reply): void {
    const { request } = this;
    const result = request.resultOf(reply, this.#connection as Connection, this.#sent?.[0]);
    const now = performance.now();
    if (this.trafficClass.metered) this.#runner.admission.adaptive.onAccepted(now);
    if (this.request.bulk) this.#runner.bulkDone++;
    request.operation.cost.rowsRead += reply.rowCount;
    if (!this.#settled) this.#trace?.succeeded(reply.rowCount, reply.requestCharge);
    if (this.#settle()) this.#resolve(result);
    this.#leave(now, reply.requestCharge);
  }

  #onError(reply: Reply): void {
    const error = reply.error();
    if (error.code === UNPREPARED && this.#prepares < MAX_PREPARES && !this.#settled) {
      this.#onWire = false;
      this.#prepare(this.#connection as Connection, true);
    } else {
      this.#setBack(error, reply.requestCharge);
    }
  }

  #setBack(setback: Setback, charge?: number): void {
    const runner = this.#runner;
    const diagnosis = diagnose(setback, this.request, runner.profile, runner.connector.nodeCount);
    // Whatever became of a PREPARE, the statement itself was not sent.
    const failure = this.#onWire ? diagnosis : { ...diagnosis, mayHaveApplied: false };
    this.#onWire = false;
    this.#mayHaveApplied ||= failure.mayHaveApplied;
    const now = performance.now();
    runner.learn(failure, this.trafficClass, this.#startedAt, now);
    if (!this.#settled) this.#trace?.setBack(failure.code, typeof setback === 'string' ? undefined : setback.code);
    if (!this.#settled) this.#retryOrFail(failure, now);
    this.#leave(now, charge);
  }

  #retryOrFail(failure: Failure, now: number): void {
    const { bulkDone, maxRetries, connector } = this.#runner;
    const advancing = this.request.bulk && failure.kind === 'throttled' && bulkDone > this.#bulkDoneBefore;
    this.#bulkDoneBefore = bulkDone;
    const history = { strikes: this.#strikes, maxRetries, advancing, downForMs: connector.downFor(now) };
    const delay = this.#dropWriteTime(failure) ? 0 : retryDelay(failure, this.request, history);
    if (delay === undefined || now + delay >= this.request.operation.deadline) {
      this.fail(errorFor(failure, this.request));
      return;
    }
    if (advancing) this.#strikes = 0;
    else if (failure.kind !== 'down') this.#strikes++;
    this.#retryTimer = setTimeout(() => this.enter(performance.now(), true), delay);
  }

  /** Whether the write time that was refused is the gateway's own, so that the statement can go again without one. */
  #dropWriteTime({ feature }: Failure): boolean {
    const { statements, timestamp } = this.request;
    const sent = this.#sent;
    if (feature !== 'writeTimes' || timestamp === undefined || !sent?.[0]) return false;
    if (this.#sentWithoutTime || statements.some(namesWriteTime)) return false;
    for (const prepared of sent) prepared.refusesTime = true;
    this.#runner.warnOnce(OWN_TIMES);
    return true;
  }

  #crash(error: unknown): void {
    // The client hears of it once the catalog is current, so that its next request succeeds.
    if (error instanceof StaleSchema) void this.#runner.catchUp(error.keyspace).then(() => this.fail(error));
    else this.fail(error as Error);
    this.#leave(performance.now());
  }

  #leave(now: number, charge?: number): void {
    if (!this.#holdsSlot) return;
    this.#holdsSlot = false;
    const { admission } = this.#runner;
    admission.charge(this.trafficClass, this.#expectedCharge, charge, now);
    admission.leave(this, this.#startedAt, now);
  }

  #settle(): boolean {
    if (this.#settled) return false;
    this.#settled = true;
    this.#stopListening();
    this.#runner.pending.remove(this.#open);
    return true;
  }
}

function frameFor(request: Request, prepared: readonly Prepared[]): Buffer {
  const { statements, kind, logged } = request;
  const first = statements[0] as Cql;
  if (!prepared[0]) return queryFrame(first, request);
  if (statements.length === 1) return executeFrame(prepared[0].id, first.params, request);
  const type = kind === 'counter' ? BATCH_TYPE.counter : logged ? BATCH_TYPE.logged : BATCH_TYPE.unlogged;
  return batchFrame(type, prepared, statements, request);
}
