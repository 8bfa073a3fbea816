import { vi } from 'vitest';
import { GatewayError } from '../../src/base/errors.js';
import { Operation } from '../../src/base/operation.js';
import { buildProgram } from '../../src/cli/program.js';
import { printError } from '../../src/cli/terminal/terminal.js';
import { operatorScript } from '../../src/cql/statement.js';
import type { Session } from '../../src/session/session.js';
import { cassandraAddress } from '../support/cassandra.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs a command line in this process, which saves a start for each of the many files. One runs at a time. */
export async function cqlgate(...args: string[]) {
  const seen = { stdout: '', stderr: '' };
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      // Progress comes only when the machine is busy.
      if (!/^\d+% /.test(String(text))) seen[name] += text;
      return true;
    }),
  );
  const listeners = SIGNALS.flatMap((signal) => process.listeners(signal));
  const words = args.includes('--contact-points') ? args : [...args, '--contact-points', cassandraAddress()];
  try {
    await (await buildProgram(words)).parseAsync(words, { from: 'user' });
    return { code: process.exitCode, ...seen };
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    printError(error);
    return { code: 1, ...seen };
  } finally {
    process.exitCode = undefined;
    for (const spy of spies) spy.mockRestore();
    for (const signal of SIGNALS)
      for (const listener of process.listeners(signal))
        if (!listeners.includes(listener)) process.off(signal, listener);
  }
}

/** Fails, with the command's own words, unless it succeeds. */
export async function succeeds(...args: string[]) {
  const result = await cqlgate(...args);
  if (result.code !== 0) throw new Error(`cqlgate ${args.join(' ')} failed:\n${result.stderr}`);
  return result;
}

/** The bytes of every cell, in hexadecimal, which no codec has touched. */
export async function bytesOf(session: Session, table: string, selectors: string[]) {
  const page = await session.read(new Operation(), operatorScript(`SELECT ${selectors} FROM ${table}`));
  return Array.from({ length: page.rowCount }, (_, row) =>
    Object.fromEntries(page.cells(row).map((cell, at) => [selectors[at], cell?.toString('hex') ?? null])),
  );
}

/** Each format and dialect that must lose nothing, as a file's name and flags. */
export const LOSSLESS: [name: string, ...flags: string[]][] = [
  ['rows.csv'],
  ['rows.jsonl'],
  ['rows.parquet'],
  ['rows.tsv.gz', '--no-header'],
  ['excel.csv', '--dialect', 'excel', '--delimiter', ';'],
];
