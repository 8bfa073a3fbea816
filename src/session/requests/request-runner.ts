import { Chain } from '../../base/chain.js';
import { GatewayError, limitExceeded } from '../../base/errors.js';
import type { Observer } from '../../base/events.js';
import type { ClusterSettings } from '../../config/settings.js';
import type { Connector } from '../connect/connector.js';
import { Admission } from '../flow/admission.js';
import { Budget } from '../flow/budget.js';
import type { TrafficClass } from '../flow/traffic-class.js';
import type { Profile } from '../services/profile.js';
import type { SessionSettings } from '../session.js';
import { MAX_COUNT } from '../wire/frames.js';
import type { Failure } from './failure.js';
import { type Pending, PendingRequest, type RequestHost } from './pending-request.js';
import { PreparedStatements } from './prepared-statements.js';
import type { Request } from './request.js';
import { withOutcome } from './retry.js';

/** One timer watches the deadlines of all requests, this often. */
const SWEEP_MS = 25;

const closedError = () => new GatewayError('The connection to the database has been closed.', { code: 'UNAVAILABLE' });

/** Starts a `PendingRequest` for each request, and holds what the requests of a session share. */
export class RequestRunner implements RequestHost {
  readonly budget: Budget;
  readonly admission: Admission;
  readonly statements = new PreparedStatements();
  readonly totals = { reads: 0, writes: 0, retries: 0, throttles: 0, requestCharge: 0 };
  /** The requests that have not ended. Each adds and removes itself. */
  readonly pending = new Chain<Pending>();
  readonly staleListeners = new Set<(keyspace: string) => Promise<unknown>>();
  readonly maxRetries: number;
  /** Bulk requests that have succeeded. */
  bulkDone = 0;
  readonly #settings: ClusterSettings;
  readonly #warned = new Set<string>();
  #sweeper: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(
    settings: SessionSettings,
    readonly connector: Connector,
    public profile: Profile,
    readonly observer: Observer,
  ) {
    this.#settings = settings;
    this.budget = settings.budget ?? new Budget(settings);
    this.admission = new Admission(settings, this.budget);
    this.maxRetries = settings.maxRetries;
  }

  /** How long one attempt waits for its answer. */
  get timeoutMs(): number {
    return this.#settings.requestTimeoutMs ?? this.profile.requestTimeoutMs;
  }

  submit<Result>(request: Request<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      try {
        this.#check(request);
      } catch (error) {
        return reject(withOutcome(error as Error, request, false));
      }
      const pending = new PendingRequest(this, request, this.#classOf(request), resolve, reject);
      this.#sweeper ??= setInterval(() => this.#sweep(), SWEEP_MS);
      pending.enter(performance.now(), false);
    });
  }

  /** Resolves when all who keep a keyspace's schema have read it again, or have failed to. */
  catchUp(keyspace: string): Promise<unknown> {
    return Promise.allSettled([...this.staleListeners].map((listener) => listener(keyspace)));
  }

  warnOnce(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.observer({ kind: 'warning', message });
  }

  addCharge({ operation: { cost } }: Request, units: number): void {
    cost.requestCharge = (cost.requestCharge ?? 0) + units;
    this.totals.requestCharge += units;
  }

  /** Takes from a failed attempt what it says about the service. */
  learn(failure: Failure, trafficClass: TrafficClass, sentAt: number, now: number): void {
    if (failure.kind === 'filtering' && this.profile.filtering) this.profile = { ...this.profile, filtering: false };
    if (this.profile.failsOver && (failure.code === 'FORBIDDEN' || failure.code === 'UNAVAILABLE'))
      this.connector
        .followFailover()
        .catch((error) => this.observer({ kind: 'fault', during: 'following a failover', error }));
    if (failure.kind !== 'throttled') return;
    this.totals.throttles++;
    if (trafficClass.metered && !failure.onePartition) this.admission.adaptive.onThrottled(sentAt, now);
  }

  close(): void {
    this.#closed = true;
    for (const pending of this.pending.toArray()) pending.fail(closedError());
    this.#sweep();
  }

  #check({ operation, statements }: Request): void {
    if (this.#closed) throw closedError();
    if (operation.aborted) operation.check();
    if (statements.length > MAX_COUNT) throw limitExceeded(`A batch cannot hold more than ${MAX_COUNT} statements.`);
    for (const { params } of statements)
      if (params.length > MAX_COUNT) throw limitExceeded(`A statement cannot hold more than ${MAX_COUNT} values.`);
  }

  #classOf({ kind }: Request): TrafficClass {
    if (kind === 'read') return this.admission.reads;
    return kind === 'system' || kind === 'script' ? this.admission.schema : this.admission.writes;
  }

  #sweep(): void {
    if (this.pending.size === 0) {
      clearInterval(this.#sweeper);
      this.#sweeper = undefined;
    }
    const now = performance.now();
    for (const pending of this.pending.toArray()) {
      const { operation } = pending.request;
      if (now >= operation.deadline) pending.fail(operation.timeoutError());
    }
  }
}
