import { type ProcessOptions, runCli } from './process.js';

interface Finding {
  verdict: string;
  check: string;
  text: string;
}

/** Runs `cqlgate doctor`, and takes its lines apart. */
export async function runDoctor(flags: string[], options?: ProcessOptions) {
  const exit = await runCli(['doctor', ...flags], options);
  if (exit.stderr) throw new Error(exit.stderr);
  const lines = exit.stdout.matchAll(/^(?<verdict>ok|warn|FAIL|skip) +(?<check>\S+) +(?<text>.*)$/gm);
  return { ...exit, findings: [...lines].map(({ groups }) => ({ ...groups }) as unknown as Finding) };
}

export const linesOf = (findings: Finding[], wanted: string): string =>
  findings.flatMap(({ verdict, check, text }) => (check === wanted ? `${verdict} ${text}` : [])).join('\n');
