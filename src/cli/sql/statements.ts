// Divides what is typed or piped into statements, as it comes.
import { buffer } from 'node:stream/consumers';
import { badInput } from '../../base/errors.js';
import { decodeText } from '../../config/read-text.js';
import { lex } from '../../sql/text/lex.js';

export class Splitter {
  #pending = '';

  /** The start of a statement that has no semicolon yet, if there is one. */
  get pending(): string {
    return lex(this.#pending).masked.trim() ? this.#pending : '';
  }

  /** Gives the pieces that `text` ends, each without its semicolon and with all the space before it. */
  add(text: string): string[] {
    this.#pending += text;
    if (!text.includes(';')) return [];
    const all = this.#pending;
    let at = 0;
    const pieces = lex(all)
      .masked.split(';')
      .map(({ length }) => {
        at += length + 1;
        return all.slice(at - length - 1, at - 1);
      });
    this.#pending = pieces.pop() as string;
    return pieces;
  }

  /** Gives what is left, and forgets it. */
  end(): string {
    const rest = this.#pending;
    this.#pending = '';
    return rest;
  }
}

export const isBlank = (piece: string): boolean => lex(piece).masked.trim() === '';

/** The statements of a script. Each has space before it, so that its lines and columns are the script's. */
export async function* statementsIn(script: Iterable<string> | AsyncIterable<string>): AsyncIterable<string> {
  const splitter = new Splitter();
  let [line, column] = [0, 0];
  function* placed(pieces: readonly string[]): Iterable<string> {
    for (const piece of pieces) {
      if (!isBlank(piece)) yield '\n'.repeat(line) + ' '.repeat(column) + piece;
      const lines = `${piece};`.split(/\r\n?|\n/);
      line += lines.length - 1;
      column = (lines.length > 1 ? 0 : column) + [...(lines.at(-1) as string)].length;
    }
  }
  for await (const text of script) yield* placed(splitter.add(text));
  yield* placed([splitter.end()]);
}

/** UTF-8 is passed on as it arrives, so that a program can hold a dialogue. UTF-16 is a saved file, and is read whole. */
export async function* textOf(input: AsyncIterable<Buffer>): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  const decode = (bytes?: Buffer): string => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      throw badInput('The standard input is not UTF-8.', 'Save the file as UTF-8.');
    }
  };
  const chunks = input[Symbol.asyncIterator]();
  const rest = { [Symbol.asyncIterator]: () => chunks };
  const first: Buffer = (await chunks.next()).value ?? Buffer.alloc(0);
  if (first.subarray(0, 4).includes(0)) return yield decodeText(Buffer.concat([first, await buffer(rest)]), 'stdin');
  yield decode(first);
  for await (const bytes of rest) yield decode(bytes);
  yield decode();
}
