import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll } from 'vitest';

/** A temporary folder that lives as long as this file or suite. */
export function useFolder() {
  const path = mkdtempSync(join(tmpdir(), 'cqlgate test '));
  afterAll(() => rmSync(path, { recursive: true, force: true, maxRetries: 5 }));
  return {
    path,
    /** Returns the file's path. */
    write(name: string, content: string | Buffer, mode?: number): string {
      const file = join(path, name);
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, content, { mode });
      return file;
    },
  };
}

const utf16le = (text: string) => Buffer.from(text, 'utf16le');

/** The ways in which editors and shells save one text. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a BOM and CRLF': (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
  'UTF-16LE': (text) => utf16le(`\ufeff${text}`),
  'UTF-16BE': (text) => utf16le(`\ufeff${text}`).swap16(),
  'UTF-16LE without a BOM': utf16le,
  'UTF-16BE without a BOM': (text) => utf16le(text).swap16(),
};
