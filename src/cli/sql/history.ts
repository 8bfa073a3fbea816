import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { userFolder } from '../../local/folders.js';
import { lex } from '../../sql/text/lex.js';

export const HISTORY_SIZE = 1000;

const file = (): string => join(userFolder('data'), 'sql-history');

/** The newest first. A shell works without its history, so no failure of that file is an error. */
export function readHistory(): string[] {
  try {
    const lines = readFileSync(file(), 'utf8').split('\n').filter(Boolean);
    const kept = lines.slice(-HISTORY_SIZE);
    if (lines.length > 2 * HISTORY_SIZE) writeFileSync(file(), `${kept.join('\n')}\n`);
    return kept.reverse();
  } catch {
    return [];
  }
}

/** A statement as the one line that the editor can recall; undefined if a string in it spans lines. */
export function asOneLine(statement: string): string | undefined {
  const { clean, masked } = lex(statement);
  const line = clean.replace(/\s+/g, (space, at: number) => (masked[at] === "'" ? space : ' ')).trim();
  return /[\r\n]/.test(line) ? undefined : `${line};`;
}

export function appendHistory(line: string): void {
  try {
    mkdirSync(dirname(file()), { recursive: true });
    appendFileSync(file(), `${line}\n`, { mode: 0o600 });
  } catch {
    // As above.
  }
}
