// The two hand-written contenders. They are plain JavaScript, so that no loader adds to their time or memory.
import { fileURLToPath } from 'node:url';
import type { Bench } from '../harness/part.js';
import { type Service, startService } from '../harness/service.js';
import { type Contender, jobServer } from './contender.js';

function startScript({ scope, database }: Bench, name: string, ...args: string[]): Promise<Service> {
  const script = fileURLToPath(new URL(`${name}.mjs`, import.meta.url));
  return startService(scope, `The ${name}`, { command: process.execPath, args: [script, database.address, ...args] });
}

/** An endpoint for one statement, whose values are the JSON array in the request's body. */
export const startBaseline = (bench: Bench, statement: string): Promise<Service> =>
  startScript(bench, 'baseline', statement);

export const startFloor = async (bench: Bench): Promise<Contender> => jobServer(await startScript(bench, 'floor'));
