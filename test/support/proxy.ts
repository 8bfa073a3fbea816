// A proxy for the CQL native protocol (version 4) that stands in front of a real one-node Cassandra, records what
// passes and makes things go wrong. It does not import vitest, so that benchmarks can use it.
//
//   const proxy = await startProxy(cassandraAddress());   // give `proxy.address` to the gateway; `await proxy.close()`
//
// In a test file, `const proxy = useProxy()` (use-proxy.ts) does both, and resets it after each test.
//
// Watching. A `Seen` (proxy/decode.ts) has the CQL text, values, consistency, timestamp, page size, batch members,
// connection, arrival time and the error it was answered with.
//   proxy.seen(/INSERT/)        statements that match; `proxy.seen()` gives all on users' tables, DDL included
//   proxy.log                   every frame, with PREPAREs, heartbeats and queries on system tables
//   proxy.peak.read, .write     the most that were in flight at once;  proxy.connections: those open now
//   proxy.reset()               forgets the log, the peaks, every rule and the budget; a preset stays
//
// Rules. A match is 'read', 'write' (INSERT, UPDATE, DELETE, batches), 'ddl', a RegExp on the text, or a function of a
// `Seen`. These see only QUERY, EXECUTE and BATCH on users' tables, unless the option `all` is set. The first rule
// that matches acts. `on` returns `{ hits, remove() }`; its options are `times`, `skip` and `all`.
//   proxy.on('write', overloaded(300), { times: 1 })      refused with RetryAfterMs=300, and never reaches Cassandra
//       also readTimeout(), writeTimeout(), writeFailure(), readFailure(), unavailable(), invalid(text),
//       unauthorized(), serverError(), unprepared(), partitionRateLimit(), error(code, text)
//   proxy.on(/UPDATE/, afterApplying(writeTimeout()))     reaches Cassandra, but the client is told otherwise
//   proxy.on(/UPDATE/, afterApplying(cut()))              reaches Cassandra, then the connection is cut
//   proxy.on(/UPDATE/, afterApplying(drop()))             no reply: the client waits out `requestTimeoutMs` (12 s)
//   proxy.on('read', delay(200)), hold(promise), drop(), cut(), emptyPage()
//   proxy.on('write', (exchange) => ...)                  anything else: see `Exchange` in proxy/exchange.ts
//   proxy.refuseFiltering()                               as the guardrail `allow_filtering_enabled: false` does
//   proxy.budget(500)                                     a hidden budget of statements a second; call again to change
//   proxy.loseEvents()                                    no schema change is announced, until `reset`
//
// Outages.  proxy.cut();  await proxy.goAway(); await proxy.comeBack();  proxy.freeze(); proxy.thaw()
//
// Services. `startProxy(address, { preset: 'cosmos' | 'keyspaces' | 'scylla' })` refuses what that service is
// documented to refuse, and is detected as that service (with `profile: 'cosmos'`, also give `tls: false`). It throttles
// one statement in 40 in that service's way, and makes one page in five of a scan empty; `{ calm: true }` stops both.
// Cosmos DB's answers carry a RequestCharge, and its `cosmosdb_*` options are accepted and dropped. Further
// options, such as `multiRegionWrites` and `tablets`, are in proxy/accounts.ts. `proxy.region = 'East US'` renames the
// data center, as a failover does. The option `login` demands a password or a SigV4 signature.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import type { AccountOptions } from './proxy/accounts.js';
import { type Action, invalid, overloaded } from './proxy/actions.js';
import { Budget, type BudgetOptions } from './proxy/budget.js';
import type { Seen } from './proxy/decode.js';
import type { Exchange } from './proxy/exchange.js';
import { type Preset, type PresetName, presetFor } from './proxy/presets.js';
import { relay } from './proxy/relay.js';
import { type Login, signIn } from './proxy/sign-in.js';

export * from './proxy/actions.js';
export type { Exchange, PresetName, Seen };

export type Match = 'read' | 'write' | 'ddl' | RegExp | ((seen: Seen) => boolean);

export interface Rule {
  hits: number;
  remove(): void;
}

export interface ProxyOptions extends AccountOptions {
  preset?: PresetName;
  calm?: boolean;
  login?: Login;
  /** False keeps no log, for long runs. */
  record?: boolean;
}

const isUsers = ({ kind }: Seen) => kind === 'read' || kind === 'write' || kind === 'ddl';

function matches(match: Match, seen: Seen): boolean {
  if (typeof match === 'string') return seen.kind === match;
  return typeof match === 'function' ? match(seen) : seen.text.search(match) >= 0;
}

export class CqlProxy {
  address = '';
  log: Seen[] = [];
  peak = { read: 0, write: 0 };
  /** Reads and writes since the last `reset`, and how many of them the budget refused. */
  totals = { attempts: 0, throttled: 0 };
  readonly #target: string;
  readonly #record: boolean;
  readonly #preset: Preset | undefined;
  readonly #signIn: ((exchange: Exchange) => Action | undefined) | undefined;
  readonly #sockets = new Set<Socket>();
  readonly #texts = new Map<string, string>();
  readonly #inFlight = { read: 0, write: 0 };
  readonly #server = createServer({ noDelay: true }, (socket) => this.#accept(socket));
  #rules: ((seen: Seen) => Action | undefined)[] = [];
  #budget: Budget | undefined;
  #accepted = 0;
  #frozen = false;
  #passesEvents = true;

  constructor(target: string, { preset, calm = false, record = true, login, ...account }: ProxyOptions) {
    this.#signIn = login && signIn(login);
    this.#target = target;
    this.#record = record;
    this.#preset = preset && presetFor(preset, target, calm, account);
  }

  get connections(): number {
    return this.#sockets.size;
  }

  set region(name: string | undefined) {
    this.#preset!.region = name;
  }

  seen(match: Match = () => true): Seen[] {
    return this.log.filter((seen) => isUsers(seen) && matches(match, seen));
  }

  on(match: Match, action: Action, { times = Infinity, skip = 0, all = false } = {}): Rule {
    let matched = 0;
    const decide = (seen: Seen) => {
      if (rule.hits >= times || !(all || isUsers(seen)) || !matches(match, seen) || matched++ < skip) return undefined;
      rule.hits++;
      return action;
    };
    const remove = () => {
      this.#rules = this.#rules.filter((other) => other !== decide);
    };
    const rule = { hits: 0, remove };
    this.#rules.push(decide);
    return rule;
  }

  refuseFiltering(): Rule {
    const message = 'Guardrail allow_filtering violated: Querying with ALLOW FILTERING is not allowed';
    return this.on(/ALLOW FILTERING/i, invalid(message));
  }

  loseEvents(): void {
    this.#passesEvents = false;
  }

  /** Refuses reads and writes beyond `perSecond`, as the preset does or else with Overloaded. No number lifts it. */
  budget(perSecond?: number, options?: BudgetOptions): void {
    if (perSecond !== undefined && this.#budget && !options) this.#budget.perSecond = perSecond;
    else this.#budget = perSecond === undefined ? undefined : new Budget(perSecond, options);
  }

  reset(): void {
    this.log = [];
    this.peak = { read: 0, write: 0 };
    this.totals = { attempts: 0, throttled: 0 };
    this.#rules = [];
    this.#passesEvents = true;
    this.#budget = undefined;
  }

  /** Cuts every connection. New ones are accepted. */
  cut(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  /** Cuts every connection and refuses new ones. */
  async goAway(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.cut();
    await closed;
  }

  async comeBack(): Promise<void> {
    if (this.#server.listening) return;
    this.#server.listen(Number(this.address.split(':')[1] ?? 0), '127.0.0.1');
    await once(this.#server, 'listening');
    this.address = `127.0.0.1:${(this.#server.address() as AddressInfo).port}`;
  }

  /** Keeps connections open but lets no request through, as a broken network does. */
  freeze(): void {
    this.#frozen = true;
  }

  thaw(): void {
    this.#frozen = false;
  }

  async close(): Promise<void> {
    await Promise.all([this.goAway(), this.#preset?.close()]);
  }

  #accept(socket: Socket): void {
    this.#sockets.add(socket);
    socket.once('close', () => this.#sockets.delete(socket));
    relay(
      socket,
      this.#target,
      ++this.#accepted,
      this.#texts,
      (exchange) => this.#handle(exchange),
      () => this.#passesEvents,
    );
  }

  #handle(exchange: Exchange): void {
    if (this.#frozen) return;
    const { seen } = exchange;
    if (this.#record) this.log.push(seen);
    const { kind } = seen;
    if (kind === 'read' || kind === 'write') {
      this.totals.attempts++;
      this.peak[kind] = Math.max(this.peak[kind], ++this.#inFlight[kind]);
      exchange.onEnd = () => this.#inFlight[kind]--;
    }
    exchange.proceed = () => this.#proceed(exchange);
    for (const decide of this.#rules) {
      const action = decide(seen);
      if (action) return void action(exchange);
    }
    exchange.proceed();
  }

  #proceed(exchange: Exchange): void {
    const signInStep = this.#signIn?.(exchange);
    if (signInStep) return void signInStep(exchange);
    const { kind } = exchange.seen;
    const budget = kind === 'read' || kind === 'write' ? this.#budget : undefined;
    const waitMs = budget?.spend(exchange.seen);
    if (waitMs !== undefined) {
      this.totals.throttled++;
      (this.#preset?.throttle ?? overloaded)(budget?.hints ? waitMs : undefined)(exchange);
    } else if (this.#preset) void this.#preset.handle(exchange);
    else exchange.forward();
  }
}

/** Listens on a free port of 127.0.0.1 in front of the Cassandra at `target`, a `host:port`. */
export async function startProxy(target: string, options: ProxyOptions = {}): Promise<CqlProxy> {
  const proxy = new CqlProxy(target, options);
  await proxy.comeBack();
  return proxy;
}
