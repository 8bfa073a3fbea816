import { HEADER_BYTES } from './frames.js';

/** Cuts a stream of bytes into frames. One that fits in a chunk is a view of it; a longer one is copied once. */
export class FrameSplitter {
  readonly #onFrame: (frame: Buffer) => void;
  /** The start of a header whose rest is still to come. */
  #head: Buffer | undefined;
  #frame: Buffer | undefined;
  #filled = 0;

  constructor(onFrame: (frame: Buffer) => void) {
    this.#onFrame = onFrame;
  }

  /** Throws if the bytes are not frames of the native protocol. */
  push(received: Buffer): void {
    const chunk = this.#head ? Buffer.concat([this.#head, received]) : received;
    this.#head = undefined;
    let at = this.#frame ? this.#fill(this.#frame, chunk) : 0;
    while (chunk.length - at >= HEADER_BYTES) {
      const size = frameSize(chunk, at);
      if (at + size > chunk.length) {
        this.#frame = Buffer.allocUnsafe(size);
        this.#filled = chunk.copy(this.#frame, 0, at);
        return;
      }
      this.#onFrame(chunk.subarray(at, at + size));
      at += size;
    }
    if (at < chunk.length) this.#head = chunk.subarray(at);
  }

  #fill(frame: Buffer, chunk: Buffer): number {
    const taken = chunk.copy(frame, this.#filled);
    this.#filled += taken;
    if (this.#filled === frame.length) {
      this.#frame = undefined;
      this.#onFrame(frame);
    }
    return taken;
  }
}

function frameSize(chunk: Buffer, at: number): number {
  const version = (chunk[at] as number) & 0x7f;
  const bodyBytes = chunk.readInt32BE(at + 5);
  if (version < 3 || version > 5 || bodyBytes < 0) throw new Error('the answer is not in the CQL native protocol');
  return HEADER_BYTES + bodyBytes;
}
