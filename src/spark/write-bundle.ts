import { chmodSync, copyFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Settings } from '../config/settings.js';
import { DRIVER_PROGRAM, SCRIPT } from './assets.js';
import { pack } from './shipment.js';

/** Writes all that a notebook or a scheduler needs to run jobs, except secrets. Returns the names of the files. */
export function writeBundle(folder: string, settings: Settings): string[] {
  const node = settings.spark?.node;
  const copies = new Map([DRIVER_PROGRAM, SCRIPT].map((path) => [basename(path), path]));
  if (node === undefined) copies.set('node', process.execPath);
  mkdirSync(folder, { recursive: true });
  for (const [name, path] of copies) {
    // A program that is running cannot be written over, but it can be replaced.
    rmSync(join(folder, name), { force: true });
    copyFileSync(path, join(folder, name));
  }
  if (node === undefined) chmodSync(join(folder, 'node'), 0o755);
  const manifest = { node, shipment: pack(settings, { withSecrets: false }) };
  writeFileSync(join(folder, 'cqlgate-spark.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  return [...copies.keys(), 'cqlgate-spark.json'];
}
