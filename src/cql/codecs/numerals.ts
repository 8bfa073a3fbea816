import { ValueError } from '../codec.js';
import { wrongKind } from './errors.js';

/** The work of converting digits grows faster than their number, so a request may not bring more than this. */
const MAX_DIGITS = 100_000;
const SAFE_DIGITS = 15;
const INTEGER = /^[+-]?\d+$/;

/** Sign, whole digits, fraction digits and exponent. No two parts can match the same digit, so it runs in linear time. */
export const NUMERAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

export const isIntegerText = (text: string): boolean => INTEGER.test(text);

/** The value of digits with an optional sign. */
export function parseDigits(text: string): bigint {
  if (text.length > MAX_DIGITS && text.replace(/^[+-]?0*/, '').length > MAX_DIGITS)
    throw new ValueError(`A number may have at most ${MAX_DIGITS} digits.`);
  return BigInt(text);
}

/** The integer in a number, a bigint or a string of digits. It is a number only if it is a safe one. */
export function integerFrom(value: unknown): number | bigint {
  if (typeof value === 'bigint') return value;
  if (typeof value === 'string') {
    if (!isIntegerText(value)) throw new ValueError('Expected an integer in plain digits, such as "-42".');
    return value.length <= SAFE_DIGITS ? Number(value) : parseDigits(value);
  }
  if (typeof value !== 'number') throw wrongKind('an integer', value);
  if (Number.isSafeInteger(value)) return value;
  if (!Number.isInteger(value)) throw new ValueError('Expected an integer, with no fraction.');
  throw new ValueError('An integer beyond 2^53 may have been rounded on its way as a number. Send it as a string.');
}

export const pad = (value: number | bigint, digits: number): string => String(value).padStart(digits, '0');
