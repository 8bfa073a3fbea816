import { type Codec, ValueError } from '../codec.js';
import { within, wrongKind } from './errors.js';

/** Encodes each element of a list that a client gave, and says which one failed. */
export function encodeEach<Encoded>(value: unknown, encode: (element: unknown) => Encoded): Encoded[] {
  if (!Array.isArray(value)) throw wrongKind('a list', value);
  const encoded: Encoded[] = [];
  try {
    for (const element of value) encoded.push(encode(element));
  } catch (error) {
    throw within(`[${encoded.length}]`, error);
  }
  return encoded;
}

export type InputObject = Readonly<Record<string, unknown>>;

/** `value` as an object with no fields but those in `names`. */
export function objectWith(names: ReadonlySet<string>, value: unknown): InputObject {
  if (Object.prototype.toString.call(value) !== '[object Object]') throw wrongKind('an object', value);
  const unknown = Object.keys(value as InputObject).find((name) => !names.has(name));
  if (unknown === undefined) return value as InputObject;
  throw new ValueError(`There is no such field. The fields are ${[...names].join(', ')}.`, `.${unknown.slice(0, 100)}`);
}

/** Only own properties count, as a field may be named `constructor`. */
export const fieldOf = (object: InputObject, name: string): unknown =>
  Object.hasOwn(object, name) ? (object[name] ?? null) : null;

export function encodeField(codec: Codec, object: InputObject, name: string): Buffer {
  try {
    return codec.encode(fieldOf(object, name));
  } catch (error) {
    throw within(`.${name}`, error);
  }
}
