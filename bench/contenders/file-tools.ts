// Programs that write a table to CSV and read it back, each timed from its start to its exit.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { failureIn, startChild } from '../../src/local/child.js';
import { installDsbulk, type Program } from '../../test/peers/install.js';
import { fullName, type Table } from '../data/rows.js';
import type { Bench } from '../harness/part.js';
import { timed } from '../harness/rounds.js';
import { peakMb } from '../harness/usage.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
/** The kernel keeps the peak, so only what a process gains in its last moments is missed. */
const POLL_MS = 20;

export type Direction = 'export' | 'import';

export interface Run {
  readonly seconds: number;
  readonly peakMb: number;
  readonly log: string;
}

/** An import reads what the last export wrote. */
export type FileTool = (direction: Direction, table: Table) => Promise<Run>;

function toolOf(
  { scope }: Bench,
  { command, env }: Program,
  argsFor: (direction: Direction, table: Table) => string[],
): FileTool {
  const cwd = mkdtempSync(join(tmpdir(), 'cqlgate-bench-'));
  scope.defer(() => rmSync(cwd, { recursive: true, force: true }));
  const logFile = join(cwd, 'log');
  return async (direction, table) => {
    if (direction === 'export') rmSync(join(cwd, 'rows'), { recursive: true, force: true });
    const args = [...command.slice(1), ...argsFor(direction, table)];
    let peak = Number.NaN;
    const { seconds, result: code } = await timed(async () => {
      const child = await startChild({ command: command[0]!, args, env, cwd, logFile, cleanUp: ['rm', '-rf', cwd] });
      scope.defer(() => child.end('SIGTERM'));
      const timer = setInterval(() => {
        peak = peakMb(child.pid) || peak;
      }, POLL_MS);
      return child.exited.finally(() => clearInterval(timer));
    });
    if (code !== 0) throw new Error(`The ${direction} failed: ${failureIn(logFile)}.`);
    return { seconds, peakMb: peak, log: readFileSync(logFile, 'utf8') };
  };
}

/** It fails unless the command reports all of the table's rows. */
export function cqlgateTool(bench: Bench): FileTool {
  const tool = toolOf(bench, { command: [process.execPath, MAIN], env: {} }, (direction, table) => [
    ...(direction === 'export' ? [direction, fullName(table), 'rows'] : [direction, 'rows', fullName(table)]),
    ...['--format', 'csv', '--contact-points', bench.database.address],
  ]);
  return async (direction, table) => {
    const run = await tool(direction, table);
    if (run.log.includes(`ported ${table.rows.toLocaleString('en-US')} rows `)) return run;
    throw new Error(`The ${direction} of ${table.rows} rows ended with: ${run.log.slice(-200)}`);
  };
}

/** With its own defaults. */
export const dsbulkTool = async (bench: Bench): Promise<FileTool> =>
  toolOf(bench, await installDsbulk(), (direction, { keyspace, name }) => [
    direction === 'export' ? 'unload' : 'load',
    ...['-h', JSON.stringify([bench.database.address]), '-k', keyspace, '-t', name, '-url', 'rows'],
  ]);
