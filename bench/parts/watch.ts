import { type IncomingMessage, request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';
import { upsert } from '../contenders/documents.js';
import { type Gateway, startGateway } from '../contenders/gateway.js';
import { columnsOf, fullName, PARTITION_ROWS, rowAt, type Table } from '../data/rows.js';
import { whole } from '../harness/format.js';
import { type Bench, briefly, type Part, wanted } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { atMost, type Result, under } from '../harness/report.js';
import { cpuSeconds } from '../harness/usage.js';

const SUBSCRIBERS = 5000;
const QUESTIONS = 50;
const ROWS = 20;
/** The default `intervalMs`. */
const INTERVAL_MS = 1000;
const INTERVALS = 20;
/** Connections that are opened at once, which stays below the length of the listen queue. */
const OPENING = 100;
const PATIENCE_MS = 60_000;

const QUERY = `subscription($id: String!) {
  result: watchPosts(filter: {id: {eq: $id}}, first: ${ROWS}) { nodes { _id seq author name year price } }
}`;

/** Subscribes on a connection of its own, and passes on the text that arrives. Returns the function that ends it. */
type Transport = (url: string, payload: object, hear: (text: string) => void) => () => void;

const TRANSPORTS: Record<string, Transport> = {
  'graphql-ws'(url, payload, hear) {
    const socket = new WebSocket(url.replace('http', 'ws'), 'graphql-transport-ws');
    socket
      .on('open', () => socket.send('{"type":"connection_init"}'))
      .on('error', (error) => hear(`"errors": ${error}`));
    socket.once('message', () => {
      socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload }));
      socket.on('message', (data) => hear(String(data)));
    });
    return () => socket.terminate();
  },
  'Server-sent events'(url, payload, hear) {
    const headers = { 'content-type': 'application/json', accept: 'text/event-stream' };
    const outgoing = request(url, { method: 'POST', headers, agent: false });
    outgoing.on('response', (response: IncomingMessage) => {
      let rest = '';
      response.setEncoding('utf8').on('data', (chunk) => {
        const events = (rest + chunk).split('\n\n');
        rest = events.pop()!;
        for (const event of events) hear(event);
      });
    });
    outgoing.on('error', (error) => hear(`"errors": ${error}`)).end(JSON.stringify(payload));
    return () => outgoing.destroy();
  },
};

/** The first row of each question's partition has a version in `year`. */
const firstRow = (table: Table, question: number) => rowAt(table, question * PARTITION_ROWS.wide);

/** The subscribers, and the version that each has last heard. */
class Audience {
  readonly #heard: { version: number; at: number }[] = [];
  #failure: string | undefined;
  events = 0;

  add(subscribe: (question: number, hear: (text: string) => void) => void): void {
    const heard = { version: -1, at: 0 };
    subscribe((this.#heard.push(heard) - 1) % QUESTIONS, (text) => {
      if (text.includes('"error')) this.#failure ??= text;
      const version = /"year":(\d+)/.exec(text)?.[1];
      if (version === undefined) return;
      Object.assign(heard, { version: Number(version), at: performance.now() });
      this.events++;
    });
  }

  /** Gives the time at which the last subscriber, of one question or of all, heard this version. */
  async until(version: number, question?: number): Promise<number> {
    const meant = this.#heard.filter((_, index) => question === undefined || index % QUESTIONS === question);
    for (const deadline = performance.now() + PATIENCE_MS; meant.some((one) => one.version !== version); ) {
      if (this.#failure) throw new Error(`A subscriber got ${this.#failure}`);
      if (performance.now() > deadline) throw new Error(`Not every subscriber heard version ${version}.`);
      await sleep(5);
    }
    return Math.max(...meant.map(({ at }) => at));
  }
}

async function readsOf({ service }: Gateway): Promise<number> {
  const metrics = await (await fetch(`${service.origin}/metrics`)).text();
  return Number(/^cqlgate_statements_total\{kind="read"\} (\d+)/m.exec(metrics)?.[1]);
}

async function measure(bench: Bench, table: Table, work: string, transport: Transport): Promise<Result[]> {
  const each = Array.from({ length: QUESTIONS }, (_, question) => firstRow(table, question));
  const update = `UPDATE ${fullName(table)} SET year = ? WHERE id = ? AND seq = 0`;
  const changeAll = (version: number) => Promise.all(each.map(({ id }) => bench.database.query(update, [version, id])));
  await changeAll(0);
  const gateway = await startGateway(bench, [table.keyspace]);
  const url = `${gateway.service.origin}/graphql`;
  const audience = new Audience();
  for (let count = 1; count <= SUBSCRIBERS; count++) {
    audience.add((question, hear) =>
      bench.scope.defer(transport(url, { query: QUERY, variables: { id: each[question]!.id } }, hear)),
    );
    if (count % OPENING === 0) await audience.until(0);
  }

  const sample = async () => ({
    reads: await readsOf(gateway),
    cpu: cpuSeconds(gateway.service.pid),
    at: performance.now(),
    events: audience.events,
  });
  const before = await sample();
  await gateway.profiled(work, async () => {
    for (let version = 1; version <= INTERVALS; version++) await Promise.all([changeAll(version), sleep(INTERVAL_MS)]);
    await audience.until(INTERVALS);
  });
  const after = await sample();
  const intervals = (after.at - before.at) / INTERVAL_MS;
  const detail = `${whole((after.events - before.events) / intervals)} events an interval`;
  const reads = (after.reads - before.reads) / intervals;
  const cpu = (1000 * (after.cpu - before.cpu)) / (after.at - before.at);

  const delays: number[] = [];
  for (const [question, row] of each.entries()) {
    const began = performance.now();
    await gateway.ask(table.keyspace, upsert(table), { rows: [{ ...row, year: INTERVALS + 1 }] });
    delays.push((await audience.until(INTERVALS + 1, question)) - began);
  }
  return [
    { work, measure: 'reads an interval', values: [reads], target: atMost(55), detail },
    { work, measure: 'share of a core', values: [cpu] },
    {
      work,
      measure: `from a write here to the last of its ${SUBSCRIBERS / QUESTIONS} subscribers, ms`,
      values: delays,
    },
    { work, measure: 'peak memory, MB', values: [gateway.peakMb], target: under(300) },
  ];
}

export const watch: Part = {
  name: 'watch',
  title: `Live queries: ${whole(SUBSCRIBERS)} subscribers over ${QUESTIONS} questions`,
  async *run(bench) {
    const { database, scope } = bench;
    const table = await database.createTable(await database.scratchKeyspace(scope), 'posts', {
      shape: 'wide',
      rows: 0,
    });
    const insert = `INSERT INTO ${fullName(table)} (id, seq, author, name, year, price) VALUES (?, ?, ?, ?, ?, ?)`;
    for (let question = 0; question < QUESTIONS; question++) {
      const rows = Array.from({ length: ROWS }, (_, seq) => rowAt(table, question * PARTITION_ROWS.wide + seq));
      await Promise.all(
        rows.map((row) =>
          database.query(
            insert,
            columnsOf('wide').map((column) => row[column]),
          ),
        ),
      );
    }
    for (const [work, transport] of Object.entries(TRANSPORTS)) {
      if (!wanted(bench, work)) continue;
      progress(work);
      yield* await briefly(bench, (inner) => measure(inner, table, work, transport));
    }
  },
};
