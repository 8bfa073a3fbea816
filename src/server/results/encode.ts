import { stringifyResult } from '../../graphql/values/stringify.js';

/** Characters that are gathered before they become a buffer. */
const PIECE_LENGTH = 64 * 1024;

const hasParts = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && typeof (value as { toJSON?: unknown }).toJSON !== 'function';

/** Writes a large result as buffers, so that it never stands on the heap a second time as one string. */
class Encoder {
  readonly pieces: Buffer[] = [];
  #text = '';

  value(value: unknown): void {
    if (!hasParts(value)) this.#write(stringifyResult(value) ?? 'null');
    else if (Array.isArray(value)) this.#list(value);
    else this.#object(value as Record<string, unknown>);
  }

  flush(): void {
    if (this.#text !== '') this.pieces.push(Buffer.from(this.#text));
    this.#text = '';
  }

  #write(text: string): void {
    this.#text += text;
    if (this.#text.length >= PIECE_LENGTH) this.flush();
  }

  #list(items: readonly unknown[]): void {
    let before = '[';
    for (const item of items) {
      this.#write(before);
      this.value(item);
      before = ',';
    }
    this.#write(before === '[' ? '[]' : ']');
  }

  #object(object: Record<string, unknown>): void {
    let before = '{';
    for (const key of Object.keys(object)) {
      if (object[key] === undefined) continue;
      this.#write(`${before}${JSON.stringify(key)}:`);
      this.value(object[key]);
      before = ',';
    }
    this.#write(before === '{' ? '{}' : '}');
  }
}

/** The same JSON as `stringifyResult` gives. */
export function encodeInPieces(result: unknown): Buffer[] {
  const encoder = new Encoder();
  encoder.value(result);
  encoder.flush();
  return encoder.pieces;
}
