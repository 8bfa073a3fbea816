import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { badInput, type GatewayError, limitExceeded } from '../../base/errors.js';
import { fileError } from './file-error.js';
import { type Input, streamOf } from './inputs.js';

export interface TextOptions {
  /** For a file without a byte-order mark. */
  readonly encoding?: string | undefined;
  readonly maxRecordMb: number;
  readonly signal: AbortSignal;
}

/** How much of a file is looked at before anything is decided about it. */
const SAMPLE_CHARACTERS = 512 * 1024;

const OTHER_KINDS: readonly (readonly [start: RegExp, what: string, hint: string])[] = [
  [/^(504b0304|d0cf11e0)/, 'a workbook or an archive', 'Save it as CSV, or unpack it.'],
  [/^5041523115/, 'Parquet', 'Give --format parquet.'],
  [/^(fffe0000|0000feff|(?!00)..000000(?!00)..000000|000000(?!00)..000000)/, 'UTF-32', 'Save it as UTF-8.'],
];

/** The first `length` bytes or so, and then all of them again. */
async function peek(chunks: AsyncIterable<Buffer>, length: number): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = chunks[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < length) {
    const next = await iterator.next();
    if (next.done) break;
    start = Buffer.concat([start, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield start;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [start, all()];
}

/** Without a mark, UTF-16 shows in the zero that goes with each ASCII character, at every second place. */
function encodingOf(start: Buffer, stated: string | undefined): string {
  const mark = start.toString('hex', 0, 3);
  if (mark === 'efbbbf') return 'utf-8';
  if (/^(fffe|feff)/.test(mark)) return mark.startsWith('fffe') ? 'utf-16le' : 'utf-16be';
  if (stated) return stated;
  const looked = start.subarray(0, 64);
  const zerosAt = (parity: number): number => looked.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const lead = (zerosAt(1) - zerosAt(0)) / looked.length;
  return lead > 0.2 ? 'utf-16le' : lead < -0.2 ? 'utf-16be' : 'utf-8';
}

export function countOf(text: string, character: string): number {
  let count = 0;
  for (let at = text.indexOf(character); at >= 0; at = text.indexOf(character, at + 1)) count++;
  return count;
}

/** A file's text, unpacked and decoded, a piece at a time. It holds only what its reader has not yet taken. */
export class TextInput {
  /** From the start of a record on. */
  text = '';
  /** The line on which `text` begins. */
  line = 1;
  ended = false;
  #bytesRead = 0;
  readonly #chunks: AsyncGenerator<string>;

  private constructor(
    private readonly input: Input,
    private readonly options: TextOptions,
  ) {
    this.#chunks = this.#decode();
  }

  /** `text` then holds a sample. */
  static async open(input: Input, options: TextOptions): Promise<TextInput> {
    const opened = new TextInput(input, options);
    await opened.#fill(SAMPLE_CHARACTERS);
    return opened;
  }

  get name(): string {
    return this.input.name;
  }

  get share(): number {
    return this.input.bytes ? this.#bytesRead / this.input.bytes : 0;
  }

  get maxRecordLength(): number {
    return this.options.maxRecordMb * 2 ** 20;
  }

  /** Reads on after an unfinished record. It takes as much again as it holds, so a long one is parsed few times. */
  async more(): Promise<void> {
    if (this.text.length > this.maxRecordLength) throw this.tooLong(this.line);
    await this.#fill(Math.min(2 * this.text.length, this.maxRecordLength) + 1);
  }

  tooLong(line: number): GatewayError {
    const quote = this.input.format === 'csv' ? 'A quote may be left unclosed there. If not, raise' : 'Raise';
    return limitExceeded(
      `${this.name}, line ${line}: The record is longer than ${this.options.maxRecordMb} MB.`,
      `${quote} --max-record-mb.`,
    );
  }

  async #fill(length: number): Promise<void> {
    while (!this.ended && this.text.length < length) {
      const next = await this.#chunks.next().catch((error: unknown) => {
        throw fileError('read', this.name, error);
      });
      if (next.done) this.ended = true;
      else this.text += next.value;
    }
  }

  async *#read(): AsyncGenerator<Buffer> {
    for await (const chunk of streamOf(this.input, this.options.signal)) {
      this.#bytesRead += chunk.length;
      yield chunk;
    }
  }

  async *#unpack(): AsyncGenerator<Buffer> {
    const [start, chunks] = await peek(this.#read(), 2);
    const isGzip = start.toString('hex', 0, 2) === '1f8b';
    // A failure reaches the reader of the last stream.
    yield* isGzip ? pipeline(Readable.from(chunks, { objectMode: false }), createGunzip(), () => {}) : chunks;
  }

  async *#decode(): AsyncGenerator<string> {
    const [start, chunks] = await peek(this.#unpack(), 64);
    const [, what, hint] = OTHER_KINDS.find(([pattern]) => pattern.test(start.toString('hex', 0, 8))) ?? [];
    if (what) throw badInput(`${this.name} is ${what}.`, hint);
    const encoding = encodingOf(start, this.options.encoding);
    const decoder = new TextDecoder(encoding, { fatal: true });
    const decode = (chunk: Buffer | undefined): string => {
      try {
        return decoder.decode(chunk, { stream: chunk !== undefined });
      } catch {
        throw this.#undecodable(encoding, chunk);
      }
    };
    for await (const chunk of chunks) yield decode(chunk);
    yield decode(undefined);
  }

  #undecodable(encoding: string, chunk: Buffer | undefined): GatewayError {
    // The chunk may begin within a character, which is not the fault.
    const [, begun = '', sound = ''] =
      /^(\ufffd{0,3}(?=[\s\S]*\ufffd))?([^\ufffd]*)/.exec(new TextDecoder(encoding).decode(chunk)) ?? [];
    const before = this.text + begun + sound;
    const line = this.line + (countOf(before, '\n') || countOf(before, '\r'));
    return badInput(
      `${this.name}, line ${line}: The text is not ${encoding.toUpperCase()}; it may be in a code page.`,
      'Give its encoding, such as --encoding windows-1252, or save it as UTF-8.',
    );
  }
}
