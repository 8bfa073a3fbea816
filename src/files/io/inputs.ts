import { createReadStream, createWriteStream, type Stats } from 'node:fs';
import { mkdtemp, readdir, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { addAbortSignal, type Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { badInput } from '../../base/errors.js';
import { FORMAT_HINT, type Format, formatOf, STANDARD_STREAM } from '../formats.js';
import { fileError } from './file-error.js';

export interface Input {
  /** As messages call it. */
  readonly name: string;
  readonly path: string;
  readonly format: Format;
  /** Undefined for a pipe, which can be read only once. */
  readonly bytes: number | undefined;
  /** The columns that its folders stand for, as `year=2024` does. */
  readonly constants: readonly (readonly [name: string, value: string | null])[];
}

const PARTITION_FOLDER = /^([^=]+)=(.*)$/s;
const HIVE_NULL = '__HIVE_DEFAULT_PARTITION__';

const statOf = (path: string): Promise<Stats> =>
  stat(path).catch((error: unknown) => {
    throw fileError('read', path, error);
  });

/** Spark escapes only ASCII in a folder's name, and pyarrow all of UTF-8. */
function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function constantsOf(folder: string): Input['constants'] {
  const [, name, value] = PARTITION_FOLDER.exec(folder) ?? [];
  return name && value !== undefined ? [[unescaped(name), value === HIVE_NULL ? null : unescaped(value)]] : [];
}

interface Listing {
  readonly format?: Format | undefined;
  warn(message: string): void;
}

async function inputsIn(folder: string, constants: Input['constants'], listing: Listing): Promise<Input[]> {
  const inputs: Input[] = [];
  const names = await readdir(folder).catch((error: unknown) => {
    throw fileError('read', folder, error);
  });
  for (const name of names.sort(new Intl.Collator('en', { numeric: true }).compare)) {
    // As Spark has it, these hold no rows: _SUCCESS, _temporary, .part-0.crc.
    if (/^[._]/.test(name) && !PARTITION_FOLDER.test(name)) continue;
    const path = join(folder, name);
    const stats = await statOf(path);
    const format = listing.format ?? formatOf(name);
    if (stats.isDirectory()) inputs.push(...(await inputsIn(path, [...constants, ...constantsOf(name)], listing)));
    else if (format) inputs.push({ name: path, path, format, bytes: stats.size, constants });
    else listing.warn(`${path} is left out, since its name tells no format.`);
  }
  return inputs;
}

async function inputsAt(path: string, listing: Listing): Promise<Input[]> {
  const stats = path === STANDARD_STREAM ? undefined : await statOf(path);
  if (stats?.isDirectory()) {
    const inputs = await inputsIn(path, [], listing);
    if (inputs.length === 0) throw badInput(`${path} holds no CSV, JSON Lines or Parquet file.`);
    return inputs;
  }
  const name = stats ? path : 'standard input';
  const format = listing.format ?? formatOf(path);
  if (!format) throw badInput(`The format of ${name} is not known.`, stats ? FORMAT_HINT : 'Give --format.');
  return [{ name, path, format, bytes: stats?.isFile() ? stats.size : undefined, constants: [] }];
}

/** The files that these paths stand for, those of a folder in the order of their names. */
export async function listInputs(paths: readonly string[], listing: Listing): Promise<Input[]> {
  const inputs: Input[] = [];
  for (const path of paths) inputs.push(...(await inputsAt(path, listing)));
  return inputs;
}

export const streamOf = ({ path }: Input, signal: AbortSignal): Readable =>
  addAbortSignal(signal, path === STANDARD_STREAM ? process.stdin : createReadStream(path));

export const makeSpoolFolder = (): Promise<string> => mkdtemp(join(tmpdir(), 'cqlgate-'));

/** Saves a pipe as `path`, so that it can be read twice, or from its end. */
export async function spool(input: Input, path: string, signal: AbortSignal): Promise<Input> {
  await pipeline(streamOf(input, signal), createWriteStream(path));
  return { ...input, path, bytes: (await stat(path)).size };
}
