import { ValueError } from '../codec.js';

function describe(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return 'a list';
  if (value instanceof Date) return Number.isNaN(value.getTime()) ? 'an invalid Date' : 'a Date';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** A value of the wrong kind. Like every message of a codec, it leaves out the value, which must not reach a log. */
export const wrongKind = (expected: string, value: unknown): ValueError =>
  new ValueError(`Expected ${expected}, not ${describe(value)}.`);

/** `error`, placed one step further into a nested value. */
export const within = (step: string, error: unknown): unknown =>
  error instanceof ValueError ? new ValueError(error.message, step + error.path) : error;

export const malformed = (kind: string, start: number, end: number): ValueError =>
  new ValueError(`These ${end - start} bytes are not a value of type ${kind}.`);

/** What a type with `emptyIsNull` makes of bytes that are not of its length. */
export function nullIfEmpty(kind: string, start: number, end: number): null {
  if (start !== end) throw malformed(kind, start, end);
  return null;
}
