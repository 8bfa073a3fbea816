import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, resolve } from 'node:path';
import { badInput, messageOf } from '../base/errors.js';

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32';

const READ_FAILURES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export const lineAt = (text: string, offset: number): number => text.slice(0, offset).split(/\r\n?|\n/).length;

/** Without a byte-order mark, UTF-16 still shows: a script or a configuration starts with an ASCII character. */
function encodingOf(bytes: Buffer): Encoding {
  const start = bytes.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)$/.test(start)) return 'utf-32';
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  return /^(feff|00)/.test(start) ? 'utf-16be' : 'utf-8';
}

/** Decodes UTF-8 or UTF-16, with or without a byte-order mark. A code page is refused, since a guess could be wrong. */
export function decodeText(bytes: Buffer, name: string): string {
  const encoding = encodingOf(bytes);
  const hint = 'Save the file as UTF-8.';
  if (encoding === 'utf-32') throw badInput(`${name} is neither UTF-8 nor UTF-16.`, hint);
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const lines = bytes.toString('latin1').split(/\r\n?|\n/);
    const line = 1 + lines.findIndex((text) => !isUtf8(Buffer.from(text, 'latin1')));
    throw badInput(`${name}:${line}: This line is not UTF-8; it may be in a code page such as Windows-1252.`, hint);
  }
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw badInput(`${name} starts as UTF-16, but does not go on as such.`, hint);
  }
}

/** A shell leaves the ~ in `--flag=~/file` as it is, and none sees the one in a file. */
export const atHome = (path: string): string => path.replace(/^~(?=$|[\\/])/, () => homedir());

/** A path that stands in a file is relative to that file. */
export const pathFrom = (file: string, path: string): string => resolve(dirname(file), atHome(path));

export function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const cause = READ_FAILURES[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
    throw badInput(`Cannot read ${path}: ${cause}.`);
  }
}
