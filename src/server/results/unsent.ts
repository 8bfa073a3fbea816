import type { ResultMemory } from '../../base/result-memory.js';

/** The subscribers of one live query are sent the same buffers, which take memory once. */
const holders = new WeakMap<Buffer, number>();

/** Counts a reply's buffers against the memory for results. Returns the function that lets go of them. */
export function holdUnsent(memory: ResultMemory, buffers: readonly Buffer[]): () => void {
  const change = (step: 1 | -1): void => {
    for (const buffer of buffers) {
      const count = (holders.get(buffer) ?? 0) + step;
      holders.set(buffer, count);
      if (count === (step === 1 ? 1 : 0)) memory.addSending(step * buffer.length);
    }
  };
  change(1);
  return () => change(-1);
}
