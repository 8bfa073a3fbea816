import { once, setMaxListeners } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { type Gateway, type Reply, startGateway } from '../contenders/gateway.js';
import { exchange } from '../harness/connection.js';
import { whole } from '../harness/format.js';
import { post } from '../harness/http.js';
import { Load } from '../harness/load.js';
import { type Bench, briefly, type Part, wanted } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { type Result, under } from '../harness/report.js';
import { residentMb } from '../harness/usage.js';
import { writeConfig } from '../harness/write-config.js';

const CALLERS = 200;
const CAP_MB = 1024;
const READS_A_SECOND = 20;
/** By default a minute. */
const TURNS = 15;
const FAN_ROWS = 3000;
const BIG_ROWS = 600;

const FAN = '{ fan(first: 3000) { nodes { peers(first: 3000) { nodes { v } } } } }';
const BIG = '{ big(first: 600) { nodes { v } } }';
/** Within the limit, so it is built and then waits for its client. */
const UNREAD = '{ big(first: 20) { nodes { v } } }';

/** Sends one operation, and gives how it ended. It ends early when `stop` says so. */
type Caller = (url: string, stop: AbortSignal) => Promise<string>;

/** One that has waited long for its turn may run out of time before it reaches the limit. */
const REFUSALS = ['LIMIT_EXCEEDED', 'THROTTLED', 'TIMEOUT'];

const asking =
  (query: string): Caller =>
  async (url) => {
    const { errors } = await post<Reply>(url, JSON.stringify({ query }));
    const code = errors?.[0]?.extensions.code;
    if (!code || !REFUSALS.includes(code)) throw new Error(`${query} got ${code ?? 'an answer'}.`);
    return code;
  };

/** A refusal is far smaller. */
const LARGE_BYTES = 10_000;

const stallingHttp: Caller = async (url, signal) => {
  const outgoing = request(url, { method: 'POST', headers: { 'content-type': 'application/json' }, agent: false });
  outgoing.on('error', () => {}).end(JSON.stringify({ query: UNREAD }));
  const [response] = (await once(outgoing, 'response')) as [IncomingMessage];
  const stalls = Number(response.headers['content-length']) > LARGE_BYTES;
  if (stalls && !signal.aborted) await once(signal, 'abort');
  outgoing.destroy();
  return stalls ? 'left unread' : 'THROTTLED';
};

const stallingSocket: Caller = async (url, signal) => {
  const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws').on('error', () => {});
  await once(socket, 'open');
  socket.send('{"type":"connection_init"}');
  await once(socket, 'message');
  socket.pause();
  for (const id of ['1', '2', '3']) socket.send(JSON.stringify({ id, type: 'subscribe', payload: { query: UNREAD } }));
  if (!signal.aborted) await once(signal, 'abort');
  socket.terminate();
  return 'sockets left unread';
};

const CROWDS: Record<string, readonly Caller[]> = {
  'Oversized results': [asking(FAN), asking(BIG)],
  'Those and stalled readers': [asking(FAN), asking(BIG), stallingHttp, stallingSocket],
};

async function loadData({ database, scope }: Bench): Promise<string> {
  progress('Loading the rows');
  const keyspace = await database.scratchKeyspace(scope);
  await database.query(`CREATE TABLE ${keyspace}.fan (p int, c int, v int, PRIMARY KEY (p, c))`);
  await database.query(`CREATE TABLE ${keyspace}.big (id int PRIMARY KEY, v text)`);
  const [fan, big] = [
    `INSERT INTO ${keyspace}.fan (p, c, v) VALUES (0, ?, ?)`,
    `INSERT INTO ${keyspace}.big (id, v) VALUES (?, ?)`,
  ];
  for (let c = 0; c < FAN_ROWS; c++) await database.query(fan, [c, c]);
  for (let id = 0; id < BIG_ROWS; id++) await database.query(big, [id, 'x'.repeat(2 ** 20)]);
  return keyspace;
}

/** What a container's limit does: Node gives its heap half, and the process is killed when it has more than all. */
async function startCapped(bench: Bench, keyspace: string): Promise<Gateway> {
  const relations = { peers: { table: 'fan', on: { p: 'p' } } };
  const config = writeConfig(bench.scope, { tables: { [`${keyspace}.fan`]: { relations } } });
  const capped = { ...bench, nodeFlags: [`--max-old-space-size=${CAP_MB / 2}`] };
  const gateway = await startGateway(capped, [keyspace], '--config', config, '--log-level', 'error');
  const { pid } = gateway.service;
  const watch = setInterval(() => {
    if (!(residentMb(pid) > CAP_MB)) return;
    clearInterval(watch);
    progress(`The gateway passed ${CAP_MB} MB, and is killed`);
    process.kill(pid, 'SIGKILL');
  }, 50);
  bench.scope.defer(() => clearInterval(watch));
  return gateway;
}

async function withstand(bench: Bench, keyspace: string, work: string, crowd: readonly Caller[]): Promise<Result[]> {
  progress(work);
  const gateway = await startCapped(bench, keyspace);
  const stop = new AbortController();
  setMaxListeners(CALLERS, stop.signal);
  const endings = new Map<string, number>();
  const callers = Array.from({ length: CALLERS }, async (_, index) => {
    while (!stop.signal.aborted) {
      const ending = await crowd[index % crowd.length]!(`${gateway.service.origin}/graphql`, stop.signal);
      endings.set(ending, (endings.get(ending) ?? 0) + 1);
      await sleep(10);
    }
  });
  const reads = Array.from({ length: 100 }, (_, c) =>
    exchange('/graphql', { query: `{ fanByKey(p: 0, c: ${c}) { v } }` }, `{"data":{"fanByKey":{"v":${c}}}`),
  );
  const load = new Load(gateway.service, reads);
  const reading = gateway
    .profiled(work, () => load.pace(READS_A_SECOND, TURNS * bench.options.seconds))
    .finally(() => stop.abort());
  // A point read that fails, fails the part. Those who still wait for memory at the end are not waited for.
  await Promise.race([reading, Promise.all(callers).then(() => reading)]);
  const sorted = load.latencies.toSorted((a, b) => a - b);
  const detail = [...endings].map(([ending, count]) => `${whole(count)} ${ending}`).join(', ');
  return [
    { work, measure: 'peak memory, MB', values: [gateway.peakMb], target: under(CAP_MB), detail },
    {
      work,
      measure: 'point read p99, ms',
      values: [sorted[Math.floor(0.99 * sorted.length)]!],
      detail: `all ${whole(sorted.length)} reads succeeded`,
    },
  ];
}

export const results: Part = {
  name: 'results',
  title: `${CALLERS} callers with large results, under a cap of 1 GB`,
  async *run(bench) {
    const keyspace = await loadData(bench);
    for (const [work, crowd] of Object.entries(CROWDS)) {
      if (wanted(bench, work)) yield* await briefly(bench, (inner) => withstand(inner, keyspace, work, crowd));
    }
  },
};
