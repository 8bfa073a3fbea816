import { ValueError } from '../../cql/codec.js';
import { NUMERAL } from '../../cql/codecs/numerals.js';
import { Ambiguous, Evidence } from './evidence.js';

export type Mark = '.' | ',';
type Role = 'decimal' | 'group';

const DIGITS = /^[+-]?\d+$/;
/** The usual number, which can be read in one way only and needs no respelling. */
const PLAIN_FRACTION = /^-?\d+\.(?:\d\d?|\d{4,})$/;
const NAMED = /^([+-]?)(?:(nan)|inf(?:inity)?|∞)$/i;
/** Sign, digits with their marks, and exponent. Spaces and apostrophes stand only between groups. */
const MARKED = /^([+-]?)([\d.,][\d.,' ]*)(e[+-]?\d+)?$/i;
/** As 1,234 and 1.234 are: one mark, with a whole group after it and a possible first group before it. */
const TWO_WAYS = /^[1-9]\d{0,2}[.,]\d{3}$/;
/** In threes, or as India has it. */
const GROUPED = /^[1-9]\d{0,2}([.,' ])(?:\d{2,3}\1){0,20}\d{3}$/;

const FLAG = "Give --decimal-separator '.' or ','.";
const other = (mark: Mark): Mark => (mark === '.' ? ',' : '.');
const notANumber = (): ValueError => new ValueError('Expected a number, such as "-42" or "3.50".');

/** Reads the numbers of one file as people write them, and learns from each what its points and commas mean. */
export class NumberReader {
  readonly #roles = { '.': this.#evidence('point'), ',': this.#evidence('comma') };

  /** `commaIsLikely` is for a file with semicolons, which is how a spreadsheet makes room for decimal commas. */
  constructor(
    private readonly decimalMark: Mark | undefined,
    private readonly commaIsLikely: boolean,
  ) {}

  /** The number as a codec takes it. */
  read(given: string, isInteger: boolean): string {
    if (DIGITS.test(given)) return given;
    if (this.decimalMark !== ',' && PLAIN_FRACTION.test(given)) {
      this.#roles['.'].note('decimal');
      return given;
    }
    const text = MARKED.test(given) ? given : given.normalize('NFKC').replace('\u2212', '-').replaceAll('\u2019', "'");
    const match = MARKED.exec(text);
    if (!match) return named(text);
    const [, sign, digits = '', exponent = ''] = match;
    const at = this.#decimalPlace(digits, exponent !== '', isInteger);
    const fraction = at < 0 ? '' : `.${digits.slice(at + 1)}`;
    const number = `${sign}${this.#ungrouped(at < 0 ? digits : digits.slice(0, at))}${fraction}${exponent}`;
    if (!NUMERAL.test(number)) throw notANumber();
    if (at >= 0 && !TWO_WAYS.test(digits)) this.#roles[digits[at] as Mark].note('decimal');
    return number;
  }

  forgetReliance(): void {
    for (const evidence of Object.values(this.#roles)) evidence.forgetReliance();
  }

  #evidence(mark: string): Evidence<Role> {
    return new Evidence(`The ${mark} means something else here than it was taken to mean in earlier rows. ${FLAG}`);
  }

  /** Where the decimal mark stands, or -1. */
  #decimalPlace(digits: string, hasExponent: boolean, isInteger: boolean): number {
    const at = Math.max(digits.lastIndexOf('.'), digits.lastIndexOf(','));
    const mark = digits[at] as Mark;
    if (at < 0 || digits.indexOf(mark) < at) return -1;
    if (this.decimalMark) return mark === this.decimalMark ? at : -1;
    if (hasExponent || !TWO_WAYS.test(digits)) return at;
    const isUsual = mark === '.' && !isInteger && !this.commaIsLikely && !this.#roles[','].has('decimal');
    const role = this.#roles[mark].settle(isUsual ? 'decimal' : undefined);
    if (role) return role === 'decimal' ? at : -1;
    throw new Ambiguous(`It could be ${digits.replace(mark, '')} or ${digits.replace(mark, '.')}. ${FLAG}`);
  }

  #ungrouped(whole: string): string {
    if (whole === '' || DIGITS.test(whole)) return whole;
    const mark = GROUPED.exec(whole)?.[1];
    if (mark === undefined || mark === this.decimalMark) throw notANumber();
    if (mark === '.' || mark === ',') {
      this.#roles[mark].note('group');
      if (!this.#roles[other(mark)].has('group')) this.#roles[other(mark)].note('decimal');
    }
    return whole.replaceAll(mark, '');
  }
}

function named(text: string): string {
  const match = NAMED.exec(text);
  if (!match) throw notANumber();
  return match[2] ? 'NaN' : `${match[1] === '-' ? '-' : ''}Infinity`;
}

/** 12 for `12.0` or `1.2e1`, as pandas and spreadsheets write it. Any other text is left for the codec to refuse. */
export function wholeNumber(text: string): string {
  const [, sign, whole, fraction = '', exponent = '0'] = (!DIGITS.test(text) && NUMERAL.exec(text)) || [];
  if (whole === undefined) return text;
  const point = whole.length + Number(exponent);
  const digits = whole + fraction;
  if (point > digits.length)
    throw new ValueError('An integer with an exponent may have lost digits in a spreadsheet. Write all its digits.');
  if (/[1-9]/.test(digits.slice(Math.max(0, point)))) throw new ValueError('Expected an integer, with no fraction.');
  return `${sign}${digits.slice(0, Math.max(0, point)) || '0'}`;
}
