import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';

type Kind = 'cache' | 'data';

function platformFolder(kind: Kind): string {
  const cache = kind === 'cache';
  if (process.platform === 'darwin') return join(homedir(), 'Library', cache ? 'Caches' : 'Application Support');
  if (process.platform === 'win32') return process.env.LOCALAPPDATA ?? join(homedir(), 'AppData', 'Local');
  return join(homedir(), cache ? '.cache' : '.local/share');
}

/** cqlgate's folder in the user's cache or data folder. The XDG specification says to ignore a relative path. */
export function userFolder(kind: Kind): string {
  const chosen = process.env[`XDG_${kind.toUpperCase()}_HOME`];
  return join(chosen && isAbsolute(chosen) ? chosen : platformFolder(kind), 'cqlgate');
}
