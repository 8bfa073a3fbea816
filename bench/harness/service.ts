import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { failureIn, type Launch, startChild } from '../../src/local/child.js';
import type { Scope } from './scope.js';

/** A contender's process, which takes its work over HTTP. */
export interface Service {
  readonly pid: number;
  readonly origin: string;
  log(): string;
}

type Program = Pick<Launch, 'command' | 'args' | 'env'>;

/** Short, because start-up is timed. */
const POLL_MS = 5;
const START_MS = 180_000;

/** Starts a program and waits until it prints the address that it serves at. It ends with the scope. */
export async function startService(scope: Scope, name: string, program: Program): Promise<Service> {
  const cwd = mkdtempSync(join(tmpdir(), 'cqlgate-bench-'));
  scope.defer(() => rmSync(cwd, { recursive: true, force: true }));
  const logFile = join(cwd, 'log');
  const child = await startChild({ ...program, cwd, logFile, cleanUp: ['rm', '-rf', cwd] });
  scope.defer(() => child.end('SIGTERM'));
  let running = true;
  child.exited.then(() => {
    running = false;
  });
  const log = () => readFileSync(logFile, 'utf8');
  for (const deadline = performance.now() + START_MS; running && performance.now() < deadline; await sleep(POLL_MS)) {
    const origin = /^Serving .*(http:\/\/[^/]+)\//m.exec(log())?.[1];
    if (origin) return { pid: child.pid, origin, log };
  }
  throw new Error(`${name} did not start: ${failureIn(logFile)}.`);
}
