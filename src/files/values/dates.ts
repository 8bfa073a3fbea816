// Dates and times as people and programs write them, respelled as the ISO 8601 that the codecs take.
import { ValueError } from '../../cql/codec.js';
import { formatDay } from '../../cql/codecs/calendar.js';
import { Ambiguous, Evidence } from './evidence.js';

export const DATE_ORDERS = ['dmy', 'mdy'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

export const EPOCH_UNITS = ['s', 'ms', 'us'] as const;
export type EpochUnit = (typeof EPOCH_UNITS)[number];

export interface DateOptions {
  readonly dateOrder?: DateOrder | undefined;
  readonly epochUnit?: EpochUnit | undefined;
  /** The file is cqlsh's, which leaves the zeros off an early year, and writes a far date or timestamp as a number. */
  readonly isCqlsh?: boolean | undefined;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
/** No date and time is spelled longer, and the patterns below need not face more. */
const MAX_LENGTH = 100;
/** A year of two digits below this is in the 2000s, as in Excel. */
const CENTURY_PIVOT = 30;

const ISO = /^(?:\d{4}|[+-]\d{4,9})-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-]\d\d:?\d\d)?)?$/;
const NUMBER = /^[+-]?\d+(?:\.\d+)?$/;
/** As milliseconds these would be early in 1970 or tens of thousands of years away. */
const OTHER_UNITS = /^(?:\d{5}|\d{8,10}|20\d{12}|[1-7]\d{15})(?:\.\d+)?$/;
const CLOCK = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([ap])\.?m\.?)?`;
const TIME = new RegExp(`^${CLOCK}$`, 'i');
const ZONE = String.raw`(?: ?(?:Z|UTC|GMT))?(?: ?([+-]\d\d(?::?\d\d)?))?`;
const DATE_AND_TIME = new RegExp(`^(.+?)(?:T|,? (?:at )?)${CLOCK}${ZONE}$`, 'i');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const YEAR_FIRST = /^(\d{4}|[+-]\d{4,9})(?:[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?|(\d\d)(\d\d))$/;
const YEAR_LAST = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?<month>[a-z]{3,9})\.?,?[- /]?(?<year>\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^(?<month>[a-z]{3,9})\.?[- ](?<day>\d\d?)(?:st|nd|rd|th)?,?[- ](?<year>\d{4})$/i;

const FLAG = 'Give --date-order dmy or mdy.';
const two = (digits: string | number): string => String(digits).padStart(2, '0');
const notADate = (): ValueError => new ValueError('Expected a date, such as "2024-02-29" or "2024-02-29 10:00:00Z".');
/** Browsers and spreadsheets put a narrow space before AM. */
const tidy = (text: string): string => text.normalize('NFKC').replace(/\s+/g, ' ');

function clockOf([hours, minutes, seconds = '00', fraction, half]: readonly (string | undefined)[]): string {
  let hour = Number(hours);
  if (half && (hour < 1 || hour > 12)) throw new ValueError('With AM or PM, the hour must be from 1 to 12.');
  if (half) hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  return `${two(hour)}:${minutes}:${seconds}${fraction ? `.${fraction}` : ''}`;
}

export function readTime(text: string): string {
  const match = text.length <= MAX_LENGTH && TIME.exec(tidy(text));
  return match ? clockOf(match.slice(1)) : text;
}

/** Reads the dates or timestamps of one column, and learns from each whether the day or the month comes first. */
export class DateReader {
  readonly #order = new Evidence<DateOrder>(`Earlier rows were read with day and month the other way round. ${FLAG}`);

  constructor(private readonly options: DateOptions) {}

  timestamp(text: string): string {
    if (ISO.test(text)) return text;
    return NUMBER.test(text) ? this.#sinceEpoch(text) : this.#respell(text);
  }

  date(text: string): string {
    if (this.options.isCqlsh && /^-?\d{1,10}$/.test(text)) return formatDay(Number(text));
    const [day, clock] = (ISO.test(text) ? text : this.#respell(text)).split(/[T ]/);
    // Spreadsheets and pandas have no dates without a time.
    if (clock === undefined || /^[0:.]+(?:Z|[+-][0:]+)?$/.test(clock)) return day as string;
    throw new ValueError('A date has no time of day, and this one is not midnight.');
  }

  forgetReliance(): void {
    this.#order.forgetReliance();
  }

  #sinceEpoch(text: string): string {
    const unit = this.options.epochUnit ?? (this.options.isCqlsh || !OTHER_UNITS.test(text) ? 'ms' : undefined);
    if (!unit) {
      throw new Ambiguous(
        "It does not look like milliseconds since 1970. Give --epoch-unit s, ms or us; a spreadsheet's day number must be saved as a date.",
      );
    }
    const [whole = '', fraction = ''] = text.split('.');
    const point = whole.length + { s: 3, ms: 0, us: -3 }[unit];
    const digits = (whole + fraction).padEnd(point, '0');
    if (/[1-9]/.test(digits.slice(Math.max(0, point))))
      throw new ValueError('A timestamp holds whole milliseconds, and this one is finer.');
    return /[1-9]/.test(digits) ? digits.slice(0, point) : '0';
  }

  #respell(given: string): string {
    if (given.length > MAX_LENGTH) throw notADate();
    const text = tidy(given).replace(WEEKDAY, '');
    const match = DATE_AND_TIME.exec(text);
    if (!match) return this.#day(text);
    return `${this.#day(match[1] as string)}T${clockOf(match.slice(2))}${match[7] ?? 'Z'}`;
  }

  #day(given: string): string {
    const text = this.options.isCqlsh ? given.replace(/^\d{1,3}(?=-)/, (year) => year.padStart(4, '0')) : given;
    const first = YEAR_FIRST.exec(text);
    if (first) return `${first[1]}-${two(first[2] ?? first[4] ?? '')}-${two(first[3] ?? first[5] ?? '')}`;
    const [, a = '', mark, b = '', year] = YEAR_LAST.exec(text) ?? [];
    if (year) {
      const isDayFirst = this.#orderOf(Number(a), Number(b), mark === '.') === 'dmy';
      return `${this.#year(year)}-${two(isDayFirst ? b : a)}-${two(isDayFirst ? a : b)}`;
    }
    const { day = '', month = '', ...rest } = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups ?? {};
    const number = MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1;
    if (!rest.year || number === 0) throw notADate();
    return `${this.#year(rest.year)}-${two(number)}-${two(day)}`;
  }

  #year(digits: string): string {
    if (digits.length === 4) return digits;
    if (!this.options.dateOrder) throw new Ambiguous(`With a year of two digits, any part could be the year. ${FLAG}`);
    return `${Number(digits) < CENTURY_PIVOT ? 20 : 19}${digits}`;
  }

  /** Wherever dates are written with points, the day comes first. */
  #orderOf(a: number, b: number, hasPoints: boolean): DateOrder {
    if (this.options.dateOrder) return this.options.dateOrder;
    if (a === b || (a > 12 && b > 12) || (hasPoints && b <= 12 && !this.#order.has('mdy'))) return 'dmy';
    const shown = a > 12 ? 'dmy' : b > 12 ? 'mdy' : undefined;
    if (shown) this.#order.note(shown);
    const order = shown ?? this.#order.settle();
    if (order) return order;
    throw new Ambiguous(`Either the day or the month could come first. ${FLAG}`);
  }
}
