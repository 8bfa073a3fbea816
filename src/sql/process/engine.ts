import { type ChildProcess, spawn } from 'node:child_process';
import type { Duplex } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { GatewayError, limitExceeded } from '../../base/errors.js';
import type { Settings } from '../../config/settings.js';
import type { Database } from '../child/database.js';
import {
  type EngineError,
  type EngineOptions,
  type Failure,
  FUNCTION_PIPE,
  OUT_OF_MEMORY,
  type Reply,
  type Request,
} from '../child/protocol.js';
import { Unfit } from '../types/sql-type.js';
import { functionsOf, serveFunctions } from './functions.js';
import { newSpillFolder, removeFolder } from './spill-folder.js';

/** The same file whether this one runs from src/ or from dist/. */
const PROGRAM = fileURLToPath(new URL('../../../dist/sql/child/main.js', import.meta.url));

/** What a process needs to load its libraries at all. The rest of the environment may hold secrets. */
const PASSED_ON = ['SystemRoot', 'LD_LIBRARY_PATH', 'NODE_PATH'];

export type EngineSettings = Pick<Settings, 'sqlMemoryMb' | 'sqlSpillMb' | 'functions'>;

/** DuckDB refused or failed a statement. */
export class StatementFailed extends Error {
  override readonly name: string = 'StatementFailed';

  constructor(readonly detail: EngineError) {
    super(`${detail.exception_type}: ${detail.exception_message}`);
  }
}

export const outOfMemory = (megabytes: number): GatewayError =>
  limitExceeded(
    `The query needs more than the ${megabytes} MB of memory that the SQL engine has.`,
    'Ask for less, or raise --sql-memory-mb. Sorts, joins, groups and windows spill to disk, but a list, a string or the values of a percentile do not.',
  );

function errorOf(failure: Failure): Error {
  switch (failure.kind) {
    case 'engine':
      return new StatementFailed(failure.error);
    case 'unfit':
      return Object.assign(new Unfit(failure.what, failure.wider), { column: failure.column });
    case 'refusal':
      return new GatewayError(failure.message, failure.extensions);
    case 'fault':
      return new Error(`The SQL engine failed: ${failure.stack}`);
  }
}

/** DuckDB in a child process, which gets no secret and no connection. */
export class Engine {
  /** Resolves once the process has ended and its folder is gone. */
  readonly ended: Promise<void>;
  /** Where it spills to. */
  readonly folder: string = newSpillFolder();
  readonly #child: ChildProcess;
  readonly #waiting = new Map<number, { resolve(value: unknown): void; reject(error: Error): void }>();
  #lastId = 0;
  #death: Error | undefined;
  #functionFailure: Error | undefined;

  /** A sealed engine can reach no file, and its settings are locked. */
  constructor(
    readonly settings: EngineSettings,
    readonly sealed: boolean,
  ) {
    const { folder } = this;
    const functions = functionsOf(settings.functions);
    const options: EngineOptions = {
      memoryMb: settings.sqlMemoryMb,
      spillMb: settings.sqlSpillMb,
      spillFolder: sealed ? undefined : folder,
      functions: functions.map(({ name, args, type }) => ({ name, args, type })),
    };
    const child = spawn(
      process.execPath,
      [`--max-old-space-size=${settings.sqlMemoryMb + 128}`, PROGRAM, JSON.stringify(options)],
      {
        cwd: sealed ? folder : undefined,
        env: Object.fromEntries([...PASSED_ON, ...(sealed ? [] : ['HOME'])].map((name) => [name, process.env[name]])),
        stdio: ['ignore', 'ignore', 'pipe', 'ipc', 'pipe'],
        serialization: 'advanced',
      },
    );
    this.#child = child;
    let lastWords = '';
    child.stderr?.on('data', (text) => {
      lastWords = `${lastWords}${text}`.slice(-8000);
    });
    child.on('message', (reply: Reply) => this.#settle(reply));
    child.on('error', (error) => this.kill(crashed(error)));
    const pipe = child.stdio?.[FUNCTION_PIPE] as Duplex | undefined;
    if (pipe)
      serveFunctions(pipe, functions, (error) => {
        this.#functionFailure = error;
      });
    this.ended = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        removeFolder(folder);
        const cause = new Error(`It ended with ${signal ?? code}. ${lastWords}`);
        this.kill(lastWords.includes(OUT_OF_MEMORY) ? outOfMemory(settings.sqlMemoryMb) : crashed(cause));
        resolve();
      });
    });
  }

  get alive(): boolean {
    return this.#death === undefined;
  }

  call<Method extends keyof Database>(
    method: Method,
    ...args: Parameters<Database[Method]>
  ): Promise<Awaited<ReturnType<Database[Method]>>> {
    if (this.#death) return Promise.reject(this.#death);
    const request: Request = { id: ++this.#lastId, method, args };
    return new Promise((resolve, reject) => {
      this.#waiting.set(request.id, { resolve: resolve as (value: unknown) => void, reject });
      // A send fails only if the process is ending, and its end tells why.
      this.#child.send(request, () => {});
    });
  }

  /** Ends the process at once. What waits for it, now or later, fails with `reason`. */
  kill(reason: Error = crashed(undefined)): void {
    this.#death ??= reason;
    this.#child.kill('SIGKILL');
    for (const { reject } of this.#waiting.values()) reject(this.#death);
    this.#waiting.clear();
  }

  #settle({ id, value, failure }: Reply): void {
    const waiter = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (!failure) {
      waiter?.resolve(value);
      return;
    }
    waiter?.reject(this.#functionFailure ?? errorOf(failure));
    this.#functionFailure = undefined;
  }
}

const crashed = (cause: unknown): GatewayError =>
  new GatewayError(
    'The SQL engine stopped before the query was done.',
    { code: 'UNAVAILABLE', hint: 'The next query gets a new one.' },
    { cause },
  );
