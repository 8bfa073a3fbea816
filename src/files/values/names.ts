/** What `Unit Price`, `unitPrice` and `unit_price` have in common. */
const folded = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}\p{M}]/gu, '');

/** Finds names whatever their letter case, spaces and punctuation. */
export class NameIndex {
  readonly #exact: ReadonlySet<string>;
  readonly #folded = new Map<string, string[]>();

  constructor(names: Iterable<string>) {
    this.#exact = new Set(names);
    for (const name of this.#exact) this.#folded.set(folded(name), [...(this.#folded.get(folded(name)) ?? []), name]);
    this.#folded.delete('');
  }

  /** The name that is spelled just so, or else all that `given` could stand for. */
  matches(given: string): readonly string[] {
    return this.#exact.has(given) ? [given] : (this.#folded.get(folded(given)) ?? []);
  }

  find(given: string): string | undefined {
    const matches = this.matches(given);
    return matches.length === 1 ? matches[0] : undefined;
  }
}

/** The name for a new column, which CQL takes without quotes where its letters allow. */
export const snakeCase = (name: string): string =>
  name
    .normalize('NFC')
    .replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu}\p{Ll})|(?<=\p{Ll})(?=\p{Lu})/gu, '_')
    .split(/[^\p{L}\p{N}\p{M}_]+/u)
    .filter(Boolean)
    .join('_')
    .toLowerCase();
