const EMPTY: Buffer = Buffer.alloc(0);

/**
 * Gathers a body's chunks. Most bodies are one chunk, which is used as it is. Others go into memory that grows in
 * place and is given back at once: left to the collector, a few large bodies in a row hold hundreds of megabytes,
 * and a list of chunks would cost an object for each byte of a body that is sent a byte at a time.
 */
export class BodyBytes {
  #bytes = EMPTY;
  #length = 0;
  #memory: ArrayBuffer | undefined;

  constructor(private readonly maxBytes: number) {}

  /** Valid until the next call of `add` or `release`. */
  get bytes(): Buffer {
    return this.#memory ? this.#bytes.subarray(0, this.#length) : this.#bytes;
  }

  /** Returns false, and adds nothing, if the chunk takes the body past its limit. */
  add(chunk: Buffer): boolean {
    const length = this.#length + chunk.length;
    if (length > this.maxBytes) return false;
    if (this.#length === 0) {
      this.#bytes = chunk;
    } else {
      if (length > this.#bytes.length) this.#grow(Math.min(2 * length, this.maxBytes));
      chunk.copy(this.#bytes, this.#length);
    }
    this.#length = length;
    return true;
  }

  release(): void {
    this.#memory?.resize(0);
    this.#memory = undefined;
    this.#bytes = EMPTY;
    this.#length = 0;
  }

  #grow(capacity: number): void {
    const firstChunk = this.#memory ? undefined : this.#bytes;
    this.#memory ??= new ArrayBuffer(0, { maxByteLength: this.maxBytes });
    this.#memory.resize(capacity);
    this.#bytes = Buffer.from(this.#memory, 0, capacity);
    firstChunk?.copy(this.#bytes);
  }
}
