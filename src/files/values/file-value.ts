import { parse } from 'lossless-json';
import { ValueError } from '../../cql/codec.js';

/** A number with all its digits, from a format in which a point is sure to be a decimal point. */
export class Numeral {
  constructor(readonly text: string) {}
}

/** A value as a file has it, before its column's type is known. */
export type FileValue = null | string | boolean | Numeral | Uint8Array | readonly FileValue[] | FileObject;

export interface FileObject {
  readonly [name: string]: FileValue;
}

export const isObject = (value: unknown): value is FileObject =>
  typeof value === 'object' &&
  value !== null &&
  !(Array.isArray(value) || value instanceof Numeral || value instanceof Uint8Array);

/** Python writes these bare. The pattern passes over strings, so that it leaves their contents alone. */
const NAMED_NUMBERS = /"[^"\\]*(?:\\.[^"\\]*)*"?|(NaN|-?Infinity)/g;

const toNumeral = (text: string): Numeral => new Numeral(text);

/** Reads JSON without passing its numbers through doubles. Throws a `ValueError`. */
export function parseJson(text: string): FileValue {
  try {
    const strict = /NaN|Infinity/.test(text)
      ? text.replace(NAMED_NUMBERS, (whole, name?: string) => (name ? `"${name}"` : whole))
      : text;
    return parse(strict, null, toNumeral) as FileValue;
  } catch (error) {
    const cause = error instanceof RangeError ? 'It is nested too deeply' : (error as Error).message.slice(0, 200);
    throw new ValueError(`This is not JSON: ${cause}.`);
  }
}

export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** `String(-0)` would drop the sign. */
export const numberText = (value: number): string => (Object.is(value, -0) ? '-0.0' : String(value));

/** The JSON of a file's value or of a codec's. Unlike `JSON.stringify`, it keeps numerals and negative zero. */
export function jsonText(value: unknown): string {
  if (typeof value === 'number') return numberText(value);
  if (typeof value !== 'object' || value === null) return JSON.stringify(value);
  if (value instanceof Numeral) return value.text;
  if (value instanceof Uint8Array) return `"${bufferOf(value).toString('base64')}"`;
  if (Array.isArray(value)) return `[${value.map(jsonText).join(',')}]`;
  const members = Object.entries(value).map(([name, member]) => `${JSON.stringify(name)}:${jsonText(member)}`);
  return `{${members.join(',')}}`;
}

export const hexText = (bytes: Uint8Array): string => `0x${bufferOf(bytes).toString('hex')}`;

const HEX = /^0x[\da-f]*$/i;

export const parseHex = (text: string): Buffer | undefined =>
  text.length % 2 === 0 && HEX.test(text) ? Buffer.from(text.slice(2), 'hex') : undefined;
