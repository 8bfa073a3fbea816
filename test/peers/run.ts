import { runCli } from '../support/process.js';
import type { Program } from './install.js';

/** Gives the standard output, or fails with all that the program printed. */
export async function run({ command, env }: Program, args: string[], cwd?: string): Promise<string> {
  const { code, stdout, stderr } = await runCli(args, { command, env, cwd });
  if (code !== 0) throw new Error(`${command.join(' ')} ended with ${code}:\n${stdout}\n${stderr}`);
  return stdout;
}
