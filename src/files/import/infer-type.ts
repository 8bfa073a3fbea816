// The type for a new column, from all of its values. Where another type could lose something, it is text.
import { ValueError } from '../../cql/codec.js';
import { codecFor } from '../../cql/codec-for.js';
import type { CqlType, NativeType } from '../../cql/types.js';
import { DateReader } from '../values/dates.js';
import { Ambiguous } from '../values/evidence.js';
import { type FileValue, Numeral } from '../values/file-value.js';
import { isNullWord, type Spelling } from '../values/value-readers.js';

/** `precise` is a number with more digits than a double keeps. */
type Kind = NativeType | 'precise' | 'list';

/** No sign but a minus and no zero in front, which a code such as 007 or +41 would lose. */
const INTEGER = /^(?:0|-?[1-9]\d*)$/;
const FRACTION = /^-?(?:0|[1-9]\d*)(?:[.,]\d+(?:e[+-]?\d{1,3})?|e[+-]\d{1,3})$/i;
const GROUPED =
  /^-?[1-9]\d{0,2}(?:(?:,\d{3})+(?:\.\d+)?|(?:\.\d{3})+,\d+|(?:\.\d{3}){2}|(?:[ '\u00a0\u202f]\d{3})+[.,]\d+)$/;
const ONLY_FLOATS = /^(?:NaN|-?Infinity|-0(?:[.,]0+)?)$/;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
/** A year of two digits between points is as likely to be part of a version. */
const DATE_LIKE = /\d{4}\D.*\d|\D.*\D\d{4}|\d[-/]\w+[-/]\d/;
const MAX_DIGITS = 1000;
const DOUBLE_DIGITS = 15;

/** Each holds whatever those before it do. */
const WIDENING: readonly (readonly Kind[])[] = [
  ['int', 'bigint', 'varint', 'decimal', 'precise'],
  ['int', 'decimal', 'double'],
  ['date', 'timestamp'],
];

function numberKind(text: string): Kind | undefined {
  if (text.length > MAX_DIGITS) return undefined;
  if (ONLY_FLOATS.test(text)) return 'double';
  if (INTEGER.test(text)) {
    const fits = (bits: number): boolean => BigInt.asIntN(bits, BigInt(text)) === BigInt(text);
    return text.length < 10 || fits(32) ? 'int' : fits(64) ? 'bigint' : 'varint';
  }
  if (!FRACTION.test(text) && !GROUPED.test(text)) return undefined;
  const isDouble = text.replace(/\D/g, '').length <= DOUBLE_DIGITS || String(Number(text)) === text;
  return isDouble ? 'decimal' : 'precise';
}

export class TypeGuess {
  readonly #kinds = new Set<Kind>();
  #elements: TypeGuess | undefined;

  constructor(private readonly spelling: Spelling) {}

  /** `isTyped` is for a format in which a number needs no quotes, so that one within quotes is text. */
  see(value: FileValue, isTyped: boolean): void {
    if (value === null || this.#kinds.has('text')) return;
    if (Array.isArray(value) && !value.includes(null)) {
      this.#elements ??= new TypeGuess(this.spelling);
      for (const element of value) this.#elements.see(element, isTyped);
      this.#kinds.add('list');
    } else if (value instanceof Numeral) this.#kinds.add(numberKind(value.text.replace(/e(?=\d)/i, 'e+')) ?? 'text');
    else if (typeof value !== 'string') this.#kinds.add(typeof value === 'boolean' ? 'boolean' : 'text');
    else if (isTyped || !isNullWord(value.trim())) this.#kinds.add(this.#kindOf(value.trim(), isTyped));
  }

  get type(): CqlType {
    const kinds = [...this.#kinds];
    const widest = WIDENING.find((order) => kinds.every((kind) => order.includes(kind)))?.findLast((kind) =>
      kinds.includes(kind),
    );
    const kind = widest ?? (kinds.length === 1 ? kinds[0] : undefined) ?? 'text';
    // Unless it is frozen, an empty list would become null.
    if (kind === 'list') return { kind, element: (this.#elements as TypeGuess).type, frozen: true };
    return { kind: kind === 'precise' ? 'decimal' : kind };
  }

  #kindOf(text: string, isTyped: boolean): Kind {
    const number = numberKind(text);
    if (number) return isTyped && !/^(NaN|-?Infinity)$/.test(text) ? 'text' : number;
    if (!isTyped && /^(?:true|false|yes|no)$/i.test(text)) return 'boolean';
    if (UUID.test(text)) return 'uuid';
    const kind = text.includes(':') ? 'timestamp' : 'date';
    return text.length < 100 && !/^[+-]?[\d.]+$/.test(text.replace(/\..*\./, '/')) && this.#isMoment(text)
      ? kind
      : 'text';
  }

  /** An ambiguous date is a date all the same, and the import names the flag that settles it. */
  #isMoment(text: string): boolean {
    if (!DATE_LIKE.test(text) && !this.spelling.dateOrder) return false;
    try {
      codecFor({ kind: 'timestamp' }).encode(new DateReader(this.spelling).timestamp(text));
      return true;
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      return error instanceof Ambiguous;
    }
  }
}
