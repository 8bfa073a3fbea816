// The engine's process. It has no credentials and no connection: it knows only what the gateway sends it.
import { rmSync, writeSync } from 'node:fs';
import { GatewayError } from '../../base/errors.js';
import { loadDuckDb } from '../load-duckdb.js';
import { Unfit } from '../types/sql-type.js';
import { type EngineOptions, type Failure, OUT_OF_MEMORY, type Reply, type Request } from './protocol.js';

const WATCH_MS = 50;
/** Node, DuckDB's code, and the rows on their way in and out. */
const OVERHEAD_MB = 256;

const options: EngineOptions = JSON.parse(process.argv[2] as string);

const loading = loadDuckDb('SQL').then(async () => new (await import('./database.js')).Database(options));
loading.catch(() => {});

/** An orderly exit would wait for the query that is running. */
const die = (): void => void process.kill(process.pid, 'SIGKILL');

function failureOf(error: unknown): Failure {
  if (error instanceof Unfit) return { kind: 'unfit', what: error.message, column: error.column, wider: error.wider };
  if (error instanceof GatewayError) return { kind: 'refusal', message: error.message, extensions: error.extensions };
  const { message, stack = message } = error as Error;
  const json = /\{"exception_type".*\}/s.exec(message)?.[0];
  if (json) return { kind: 'engine', error: JSON.parse(json) };
  // An error that meets a statement before or after it runs may still come as text.
  const [, exception_type, exception_message] = /([A-Z][\w ]*?) Error: (.*)/s.exec(message) ?? [];
  return exception_type && exception_message
    ? { kind: 'engine', error: { exception_type, exception_message } }
    : { kind: 'fault', stack };
}

async function answer({ id, method, args }: Request): Promise<Reply> {
  try {
    const database = await loading;
    return { id, value: await Reflect.apply(Reflect.get(database, method), database, args) };
  } catch (error) {
    return { id, failure: failureOf(error) };
  }
}

process.on('message', async (request: Request) => process.send?.(await answer(request), () => {}));

// The gateway is gone, and so cannot clean up.
process.on('disconnect', () => {
  try {
    rmSync(options.spillFolder ?? process.cwd(), { recursive: true, force: true, maxRetries: 3 });
  } finally {
    die();
  }
});

// A terminal sends these to the whole group. What they mean is for the gateway to say.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});

// DuckDB's own limit leaves out some of what a query can allocate, such as one huge string or list.
setInterval(() => {
  if (process.memoryUsage.rss() <= (1.5 * options.memoryMb + OVERHEAD_MB) * 2 ** 20) return;
  writeSync(2, OUT_OF_MEMORY);
  die();
}, WATCH_MS);
