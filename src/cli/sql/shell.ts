import { createInterface, type Interface } from 'node:readline';
import { GatewayError } from '../../base/errors.js';
import { printError } from '../terminal/terminal.js';
import { complete } from './complete.js';
import { appendHistory, asOneLine, HISTORY_SIZE, readHistory } from './history.js';
import type { Runner } from './runner.js';
import { isBlank, Splitter } from './statements.js';

const HELP = `A statement ends with a semicolon, and may span lines.

  SELECT ...                                   A query, also of files: FROM 'prices.csv'
  CREATE [OR REPLACE] TEMP VIEW name AS query  Names a query. DROP VIEW name forgets it
  CACHE TABLE name [AS query]                  Keeps rows for the statements that follow
  UNCACHE TABLE name, CLEAR CACHE              Lets them go
  EXPLAIN query                                What would be read from the database
  SHOW TABLES, DESCRIBE name                   Tables, and their columns
  SET TIME ZONE 'Europe/London'                The zone of dates and of times without one

Tab completes names, Up recalls statements, Ctrl-C cancels one, and Ctrl-D or exit leaves.
`;

/** Reads statements from a terminal and runs them. What is typed or pasted meanwhile waits for its turn. */
export class Shell {
  readonly #splitter = new Splitter();
  readonly #editor: Interface;
  readonly #lines: string[] = [];
  #history = readHistory();
  /** The editor's own list. */
  #recalled: string[] = [];
  #wake: (() => void) | undefined;
  #isClosed = false;
  #isBusy = false;

  constructor(private readonly runner: Runner) {
    const editor = createInterface({
      input: process.stdin,
      output: process.stderr,
      history: [...this.#history],
      historySize: HISTORY_SIZE,
      completer: (before: string) => complete(before, this.#splitter.pending + editor.line, runner.vocabulary),
    });
    this.#editor = editor;
    // The editor records each line, and whole statements are of more use.
    editor.on('history', (recalled) => {
      this.#recalled = recalled;
      this.#offerHistory();
    });
    editor.on('line', (line) => {
      this.#lines.push(line);
      this.#wake?.();
    });
    editor.on('close', () => {
      this.#isClosed = true;
      this.#wake?.();
    });
    editor.on('SIGINT', () => this.#interrupt());
  }

  close(): void {
    this.#lines.length = 0;
    this.#editor.close();
  }

  async run(): Promise<void> {
    process.stderr.write('Statements end with a semicolon. Type help for help, or exit to leave.\n');
    try {
      for (let line = await this.#next(); line !== undefined; line = await this.#next()) {
        const word = this.#splitter.pending ? '' : line.trim().replace(/;$/, '').toLowerCase();
        if (/^(exit|quit|\\q)$/.test(word)) return;
        if (/^(help|\\\?)$/.test(word)) process.stderr.write(HELP);
        else await this.#take(line);
      }
      process.stderr.write('\n');
    } finally {
      this.#editor.close();
    }
  }

  #prompt(): void {
    const name = this.runner.vocabulary.keyspace;
    this.#editor.setPrompt(`${this.#splitter.pending ? '...'.padStart(name.length) : name}> `);
    this.#editor.prompt(true);
  }

  async #next(): Promise<string | undefined> {
    if (this.#lines.length === 0 && !this.#isClosed) {
      this.#prompt();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    return this.#lines.shift();
  }

  async #take(line: string): Promise<void> {
    if (!this.#splitter.pending) this.#splitter.end();
    this.#isBusy = true;
    try {
      for (const piece of this.#splitter.add(`${line}\n`).filter((one) => !isBlank(one))) {
        this.#remember(piece);
        await this.runner.run(piece);
      }
    } catch (error) {
      if (!(error instanceof GatewayError)) throw error;
      printError(error);
    } finally {
      this.#isBusy = false;
    }
  }

  #remember(statement: string): void {
    const line = asOneLine(statement);
    if (line === undefined || line === this.#history[0]) return;
    this.#history = [line, ...this.#history].slice(0, HISTORY_SIZE);
    this.#offerHistory();
    appendHistory(line);
  }

  #offerHistory(): void {
    this.#recalled.splice(0, this.#recalled.length, ...this.#history);
  }

  #interrupt(): void {
    this.#lines.length = 0;
    this.#splitter.end();
    if (this.#isBusy) {
      this.runner.cancel();
      return;
    }
    // To the end of the line, then delete back to its start.
    this.#editor.write(null, { ctrl: true, name: 'e' });
    this.#editor.write(null, { ctrl: true, name: 'u' });
    process.stderr.write('^C\n');
    this.#prompt();
  }
}
