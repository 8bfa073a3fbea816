// A lock on a folder that no crash leaves stale. Each contender files a claim under its process id and then looks for
// live claims of others, so of two that race at least one sees the other.
import { randomBytes, randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

/** The subfolder that holds the claims. */
export const LOCKS = 'locks';

export interface Holder {
  readonly pid: number;
  /** A process that the lock's owner started and that has outlived it. It is being stopped. */
  readonly orphan: boolean;
}

export interface Lock {
  /** Keeps the folder locked for as long as this child runs, even if its parent is killed. */
  shareWith(pid: number): void;
  release(): void;
}

/** Undefined once the process has ended. On Linux it is the start time, which tells apart two uses of one id. */
function identityOf(pid: number): string | undefined {
  try {
    if (process.platform !== 'linux') return process.kill(pid, 0) && 'running';
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch {
    return undefined;
  }
}

function fileClaim(claims: string, role: 'owner' | 'child', pid: number): string {
  const path = join(claims, [role, pid, identityOf(pid), randomBytes(4).toString('hex')].join('-'));
  writeFileSync(path, '');
  return path;
}

function otherHolder(claims: string, own: string): Holder | undefined {
  const holders: Holder[] = [];
  for (const name of readdirSync(claims)) {
    const [role, pid, identity] = name.split('-');
    if (join(claims, name) === own) continue;
    if (identity && identityOf(Number(pid)) === identity) holders.push({ pid: Number(pid), orphan: role === 'child' });
    else rmSync(join(claims, name), { force: true });
  }
  return holders.find(({ orphan }) => !orphan) ?? holders[0];
}

/** Waits for the lock. `onHeld` is called while another process clearly holds it, and may throw to give up. */
export async function lockFolder(
  folder: string,
  onHeld: (holder: Holder) => void,
  signal?: AbortSignal,
): Promise<Lock> {
  const claims = join(folder, LOCKS);
  mkdirSync(claims, { recursive: true });
  for (let attempt = 1; ; attempt++) {
    const own = fileClaim(claims, 'owner', process.pid);
    const paths = [own];
    const release = () => {
      for (const path of paths) rmSync(path, { force: true });
    };
    const holder = otherHolder(claims, own);
    if (!holder) return { shareWith: (pid) => paths.push(fileClaim(claims, 'child', pid)), release };
    release();
    // Two contenders may each have backed away from the other, so one sighting proves nothing.
    if (attempt >= 3) onHeld(holder);
    await sleep(randomInt(20, 150), undefined, { signal });
  }
}
