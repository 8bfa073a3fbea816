import { createRequire } from 'node:module';
import type * as Pino from 'pino';
import type * as Pretty from 'pino-pretty';
import type { ServerSettings } from '../../config/settings.js';

type Level = Exclude<ServerSettings['logLevel'], 'silent'>;
const LEVELS: readonly ServerSettings['logLevel'][] = ['silent', 'error', 'warn', 'info', 'debug'];

const require = createRequire(import.meta.url);

function openPino(): Pino.Logger {
  const { pino, stdTimeFunctions }: typeof Pino = require('pino');
  const options = {
    level: 'debug',
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  if (!process.stderr.isTTY) return pino(options, process.stderr);
  const { build }: typeof Pretty = require('pino-pretty');
  return pino(options, build({ destination: process.stderr, ignore: 'pid,hostname', translateTime: 'SYS:HH:MM:ss' }));
}

/** Lines of JSON on standard error, or readable ones on a terminal. pino is loaded for the first, not at start. */
export class Logger {
  readonly #rank: number;
  #pino: Pino.Logger | undefined;

  constructor(level: ServerSettings['logLevel']) {
    this.#rank = LEVELS.indexOf(level);
  }

  enabled(level: Level): boolean {
    return LEVELS.indexOf(level) <= this.#rank;
  }

  write(level: Level, message: string, fields: object = {}): void {
    if (!this.enabled(level)) return;
    this.#pino ??= openPino();
    this.#pino[level](fields, message);
  }
}
