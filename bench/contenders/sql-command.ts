import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Bench } from '../harness/part.js';
import { peakMb } from '../harness/usage.js';
import { MAIN } from './gateway.js';

/** The built `cqlgate sql`, which is sent one statement after another on its standard input. */
export class SqlCommand {
  readonly #child;
  readonly #output: AsyncIterator<string>;
  readonly #notes: AsyncIterator<string>;

  constructor({ database, scope }: Bench, keyspace: string, format: 'csv' | 'jsonl', ...flags: string[]) {
    const args = ['--contact-points', database.address, '--keyspace', keyspace, '--format', format, '--timing'];
    const child = spawn(process.execPath, [MAIN, 'sql', ...args, ...flags]);
    const exited = once(child, 'close');
    scope.defer(() => {
      child.kill();
      child.stdout.destroy();
      return exited;
    });
    this.#child = child;
    this.#output = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    this.#notes = createInterface({ input: child.stderr })[Symbol.asyncIterator]();
  }

  get peakMb(): number {
    return peakMb(this.#child.pid!);
  }

  /** That of its child process. */
  get enginePeakMb(): number {
    const { pid } = this.#child;
    return process.platform === 'linux'
      ? peakMb(Number(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')))
      : NaN;
  }

  /** Runs a statement that prints `lines` lines, and hands each to `take`. */
  async run(statement: string, lines = 0, take: (line: string) => void = () => {}): Promise<void> {
    this.#child.stdin.write(`${statement};\n`);
    const read = async () => {
      for (let count = 0; count < lines; count++) {
        const { done, value } = await this.#output.next();
        if (done) return;
        take(value);
      }
    };
    const ended = async () => {
      const note = String((await this.#notes.next()).value);
      const rows = Number(/^([\d,]+) rows? in /.exec(note)?.[1]?.replaceAll(',', '') ?? 0);
      // CSV has a header.
      if (!/^(\d|Cached|Done)/.test(note) || (rows !== lines && rows !== lines - 1)) throw new Error(note);
    };
    await Promise.all([read(), ended()]);
  }
}
