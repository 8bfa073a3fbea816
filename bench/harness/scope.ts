import { messageOf } from '../../src/base/errors.js';
import { progress } from './progress.js';

type Step = () => unknown;

/** Owns processes, connections and keyspaces, and ends them in the reverse of the order in which they began. */
export class Scope {
  readonly #steps: Step[] = [];
  #closing: Promise<void> | undefined;

  /** Throws once the scope is closing, so that work which was interrupted starts nothing more. */
  defer(step: Step): void {
    if (this.#closing) throw new Error('Interrupted.');
    this.#steps.push(step);
  }

  /** Runs `work` in an inner scope, which closes when the work ends or this scope does. */
  async within<T>(work: (scope: Scope) => Promise<T>): Promise<T> {
    const inner = new Scope();
    this.defer(() => inner.close());
    try {
      return await work(inner);
    } finally {
      await inner.close();
    }
  }

  close(): Promise<void> {
    this.#closing ??= this.#unwind();
    return this.#closing;
  }

  async #unwind(): Promise<void> {
    for (let step = this.#steps.pop(); step; step = this.#steps.pop()) {
      try {
        await step();
      } catch (error) {
        progress(`Could not clean up: ${messageOf(error)}`);
      }
    }
  }
}
