import { ValueError } from '../../cql/codec.js';

/** A value that can be read in two ways. Its message names the flag that settles it. */
export class Ambiguous extends ValueError {}

/** Which of two habits a file has, as far as the values that allow only one reading have shown. */
export class Evidence<Habit> {
  readonly #seen = new Set<Habit>();
  #reliedOn: Habit | undefined;

  /** `doubt` is the message for a value that contradicts what earlier ones were read by. */
  constructor(private readonly doubt: string) {}

  has(habit: Habit): boolean {
    return this.#seen.has(habit);
  }

  note(habit: Habit): void {
    if (this.#reliedOn !== undefined && this.#reliedOn !== habit) throw new Ambiguous(this.doubt);
    this.#seen.add(habit);
  }

  /** The one habit that was seen, or `fallback` if none was. */
  settle(fallback?: Habit): Habit | undefined {
    if (this.#seen.size > 1) return undefined;
    this.#reliedOn ??= [...this.#seen][0] ?? fallback;
    return this.#reliedOn;
  }

  /** For a look ahead, whose readings were thrown away. */
  forgetReliance(): void {
    this.#reliedOn = undefined;
  }
}
