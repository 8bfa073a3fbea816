import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

export interface ProcessOptions {
  /** Added to this process's environment, from which every CQLGATE_ variable is dropped. */
  env?: Record<string, string | undefined>;
  cwd?: string;
  /** What to run in place of the built command line. */
  command?: string[];
  /** Gives it a process group of its own, to be signalled as a terminal would: `process.kill(-pid, 'SIGINT')`. */
  detached?: boolean;
  /** For a process that is started outside a test, as in `beforeAll`. The caller must stop it. */
  keep?: boolean;
}

export interface Exit {
  code: number | null;
  signal: NodeJS.Signals | null;
  stdout: string;
  stderr: string;
}

export interface RunningCli {
  child: ChildProcess;
  pid: number;
  /** Both streams so far. */
  output(): string;
  /** The first match on either stream. Fails, with the output, if the process ends without one. */
  waitFor(pattern: RegExp): Promise<RegExpExecArray>;
  exited: Promise<Exit>;
  stop(signal?: NodeJS.Signals): Promise<Exit>;
}

/** Starts the built command line (`npm run build` makes it). It is killed when the test ends, if it still runs. */
export function startCli(args: string[], options: ProcessOptions = {}): RunningCli {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('CQLGATE_'));
  const [program, ...first] = options.command ?? [process.execPath, MAIN];
  const child = spawn(program!, [...first, ...args], {
    env: { ...Object.fromEntries(inherited), ...options.env },
    cwd: options.cwd,
    detached: options.detached,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const seen = { stdout: '', stderr: '', both: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      seen[stream] += text;
      seen.both += text;
      child.emit('output');
    });
  }
  const exited = once(child, 'close').then(([code, signal]) => ({
    code,
    signal,
    stdout: seen.stdout,
    stderr: seen.stderr,
  }));
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  const waitFor = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(seen.both);
        if (!match) return;
        child.off('output', look);
        resolve(match);
      };
      child.on('output', look);
      look();
      exited.then(() => reject(new Error(`The process ended without printing ${pattern}:\n${seen.both}`)), reject);
    });
  if (!options.keep) onTestFinished(() => void child.kill('SIGKILL'));
  return { child, pid: child.pid!, output: () => seen.both, waitFor, exited, stop };
}

/** Runs the built command line to its end. */
export const runCli = (args: string[], options?: ProcessOptions): Promise<Exit> => startCli(args, options).exited;

/** Starts `serve` or `demo` on a free port, unless `args` names one, and waits until it prints its address. */
export async function startServing(args: string[], options?: ProcessOptions): Promise<RunningCli & { origin: string }> {
  const running = startCli(args.includes('--port') ? args : [...args, '--port', '0'], options);
  const [, origin] = await running.waitFor(/(http:\/\/[^\s/"]+)\/graphql/);
  return { ...running, origin: origin! };
}

/** A process that has ended but that nobody has collected yet does not count. */
export function isRunning(pid: number): boolean {
  const state = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  if (state.error) throw state.error;
  return /^\s*[^Z\s]/.test(state.stdout);
}
