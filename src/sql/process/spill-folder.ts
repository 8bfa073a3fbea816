import { lstatSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const NAME = /^cqlgate-sql-(\d+)-/;

let swept = false;

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

export function removeFolder(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // The next process to sweep tries again.
  }
}

/**
 * A gateway removes its engine's folder, and the engine removes it if the gateway dies. This is for when both were
 * killed at once. In a container the next gateway may have the same process id, but its own folders are younger than it.
 */
function sweep(): void {
  for (const name of readdirSync(tmpdir())) {
    const pid = Number(NAME.exec(name)?.[1] ?? 0);
    const stats = pid > 0 ? lstatSync(join(tmpdir(), name), { throwIfNoEntry: false }) : undefined;
    if (!stats?.isDirectory() || stats.uid !== (process.getuid?.() ?? stats.uid)) continue;
    const isLeftOver = pid === process.pid ? stats.mtimeMs < Date.now() - 1000 * process.uptime() : !isRunning(pid);
    if (isLeftOver) removeFolder(join(tmpdir(), name));
  }
}

/** A new folder that only this user can enter. */
export function newSpillFolder(): string {
  if (!swept) sweep();
  swept = true;
  return mkdtempSync(join(tmpdir(), `cqlgate-sql-${process.pid}-`));
}
