import type { Command } from 'commander';
import { unsupported } from '../base/errors.js';
import type { Settings } from '../config/settings.js';

export function addCopyOptions(_command: Command): void {}

export async function runCopy(
  _source: string,
  _target: string,
  _options: object,
  _settings: Settings,
): Promise<number> {
  throw unsupported('cqlgate copy is not built yet.');
}
