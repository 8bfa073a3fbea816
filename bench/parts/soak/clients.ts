import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { partitionRead } from '../../contenders/documents.js';
import { type Gateway, Refused } from '../../contenders/gateway.js';
import { RightAnswers, SCANS } from '../../data/answers.js';
import { columnsOf, PARTITION_ROWS, rowAt, scramble, type Table } from '../../data/rows.js';
import { timeScan } from '../bulk-work.js';
import type { Ledger } from './ledger.js';

/** What the gateway may honestly say while its database misbehaves. */
const EXCUSED = new Set(['THROTTLED', 'TIMEOUT', 'UNAVAILABLE', 'OUTCOME_UNKNOWN', 'PARTIAL_WRITE']);

export interface Client {
  readonly atOnce: number;
  readonly pauseMs: number;
  /** One checked operation. `turn` is different each time. */
  act(turn: number, stop: AbortSignal): Promise<unknown>;
}

/** The mixed load. `source` is a wide table that stays as it is, and `target` takes copies of it. */
export function mixedClients(gateway: Gateway, ledger: Ledger, source: Table, target: Table): Client[] {
  const right = new RightAnswers(source);
  const expectResult = async (expected: unknown, query: string, variables?: object) => {
    const result = await gateway.ask(source.keyspace, query, variables);
    if (!isDeepStrictEqual(result, expected)) throw new Error(`Wrong answer to ${query}`);
  };
  // Its key is in its text, so that the caches of documents and plans never stop meeting new ones.
  const readRow = (turn: number) => {
    const row = rowAt(source, scramble(turn) % source.rows);
    return expectResult(row, `{ result: wideByKey(id: "${row.id}", seq: ${row.seq}) { ${columnsOf('wide')} } }`);
  };
  const readPartition = (turn: number) => {
    const first = (turn * PARTITION_ROWS.wide) % source.rows;
    const nodes = Array.from({ length: PARTITION_ROWS.wide }, (_, offset) => rowAt(source, first + offset));
    return expectResult({ nodes }, partitionRead(source), { id: nodes[0]!.id });
  };
  return [
    { atOnce: 4, pauseMs: 10, act: readRow },
    { atOnce: 2, pauseMs: 20, act: readPartition },
    { atOnce: 4, pauseMs: 10, act: () => ledger.writeRows(gateway, 1) },
    { atOnce: 1, pauseMs: 250, act: () => ledger.writeRows(gateway, 200) },
    { atOnce: 2, pauseMs: 20, act: () => ledger.increment(gateway) },
    { atOnce: 1, pauseMs: 1000, act: (turn) => timeScan(gateway, SCANS[turn % SCANS.length]!, source, right) },
    { atOnce: 1, pauseMs: 10_000, act: (_, stop) => gateway.copy(source, target, true, stop) },
  ];
}

/** Keeps the clients at work until `stop`, and counts in `outcomes` how operations end. Any other failure ends it. */
export async function runClients(clients: Client[], outcomes: Map<string, number>, stop: AbortSignal): Promise<void> {
  const excuse = (error: unknown) => {
    if (error instanceof Refused && EXCUSED.has(error.code)) return error.code;
    throw error;
  };
  const loops = clients.flatMap(({ atOnce, pauseMs, act }) =>
    Array.from({ length: atOnce }, async (_, first) => {
      for (let turn = first; !stop.aborted; turn += atOnce) {
        const outcome = await act(turn, stop).then(() => 'answered', excuse);
        outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
        await sleep(pauseMs, undefined, { signal: stop }).catch(() => {});
      }
    }),
  );
  await Promise.all(loops);
}
