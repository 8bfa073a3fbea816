import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Scope } from './scope.js';

/** Gives the path of a configuration file that lasts as long as the scope. */
export function writeConfig(scope: Scope, config: object): string {
  const folder = mkdtempSync(join(tmpdir(), 'cqlgate-bench-'));
  scope.defer(() => rmSync(folder, { recursive: true, force: true }));
  const file = join(folder, 'cqlgate.config.json');
  writeFileSync(file, JSON.stringify(config));
  return file;
}
