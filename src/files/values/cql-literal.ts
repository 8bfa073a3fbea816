// Collections as cqlsh writes them, and as people who know CQL type them: {'a': [1, 2]}.
import { ValueError } from '../../cql/codec.js';
import type { CqlType } from '../../cql/types.js';
import { type FileValue, parseHex } from './file-value.js';

const SPACE = /\s*/y;
const QUOTED = /'([^']*(?:''[^']*)*)'/y;
const FIELD_NAME = /"([^"]*(?:""[^"]*)*)"|'([^']*)'|([^:,{}]+)/y;
/** cqlsh leaves a time unquoted, so a colon within a value ends it only if a space follows or it is no time. */
const BARE = /\d\d:\d\d:\d\d(?:\.\d+)?|[^,:[\]{}()']+/y;
const CLOSERS: Readonly<Record<string, string>> = { '[': ']', '{': '}', '(': ')' };

class LiteralParser {
  #at = 0;

  constructor(private readonly text: string) {}

  whole(type: CqlType): FileValue {
    const value = this.#value(type);
    if (this.#peek() !== undefined) throw this.#expected('its end');
    return value;
  }

  #value(type: CqlType): FileValue {
    if (!Object.hasOwn(CLOSERS, this.#peek() ?? '')) return this.#scalar(type);
    if ('element' in type) return this.#items(() => this.#value(type.element));
    if (type.kind === 'map')
      return this.#items(() => [this.#beforeColon(this.#value(type.key)), this.#value(type.value)]);
    if (type.kind === 'tuple') return this.#items((index) => this.#value(type.items[index] ?? { kind: 'text' }));
    if (type.kind !== 'udt') throw this.#expected(`a value of type ${type.kind}`);
    const fields = this.#items((): [string, FileValue] => {
      const [, quoted, single, bare] = this.#take(FIELD_NAME, "a field's name");
      const name = this.#beforeColon(quoted?.replaceAll('""', '"') ?? single ?? (bare as string).trim());
      const field = type.fields.find((one) => one.name === name || one.name === name.toLowerCase());
      return [name, this.#value(field?.type ?? { kind: 'text' })];
    });
    return Object.fromEntries(fields);
  }

  #scalar({ kind }: CqlType): FileValue {
    if (this.#peek() === "'") return (this.#take(QUOTED, 'a closing quote')[1] as string).replaceAll("''", "'");
    // cqlsh writes nothing for a null field.
    const text = /[,)}\]]/.test(this.#peek() ?? '') ? '' : this.#take(BARE, 'a value')[0].trim();
    if (/^(null)?$/i.test(text)) return null;
    return (kind === 'blob' && parseHex(text)) || text;
  }

  #items<Item>(item: (index: number) => Item): Item[] {
    const closer = CLOSERS[this.text[this.#at++] as string] as string;
    const items: Item[] = [];
    if (this.#skip(closer)) return items;
    do items.push(item(items.length));
    while (this.#skip(','));
    if (!this.#skip(closer)) throw this.#expected(`a comma or ${closer}`);
    return items;
  }

  #beforeColon<Value>(value: Value): Value {
    if (!this.#skip(':')) throw this.#expected('a colon');
    return value;
  }

  #peek(): string | undefined {
    SPACE.lastIndex = this.#at;
    SPACE.test(this.text);
    this.#at = SPACE.lastIndex;
    return this.text[this.#at];
  }

  #skip(character: string): boolean {
    const isNext = this.#peek() === character;
    if (isNext) this.#at++;
    return isNext;
  }

  #take(pattern: RegExp, what: string): RegExpExecArray {
    this.#peek();
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.text);
    if (!match) throw this.#expected(what);
    this.#at = pattern.lastIndex;
    return match;
  }

  #expected(what: string): ValueError {
    return new ValueError(`This is neither JSON nor a CQL literal: expected ${what} at character ${this.#at + 1}.`);
  }
}

/** A map becomes a list of pairs, and whatever is no collection stays text for its own type to read. */
export const parseLiteral = (type: CqlType, text: string): FileValue => new LiteralParser(text).whole(type);
