import { badInput, type GatewayError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { type CqlType, NATIVE_TYPES, type UserType } from './types.js';

type UserTypes = (name: string) => UserType | undefined;

const MAX_DEPTH = 64;
const MAX_LENGTH = 65_535;
const MAX_DIMENSIONS = 2 ** 31 - 1;
/** A word, a quoted name, a quoted class name, or any other single character. */
const TOKEN = /\w+|"(?:[^"]|"")+"|'(?:[^']|'')+'|\S/g;

const NATIVES = new Map<string, CqlType>(NATIVE_TYPES.map((kind) => [kind, { kind }]));
NATIVES.set('varchar', { kind: 'text' });

/** The classes of `org.apache.cassandra.db.marshal` that are not named `<CQL name>Type`. */
const CLASS_ALIASES = new Map([
  ['long', 'bigint'],
  ['bytes', 'blob'],
  ['countercolumn', 'counter'],
  ['simpledate', 'date'],
  ['inetaddress', 'inet'],
  ['int32', 'int'],
  ['short', 'smallint'],
  ['utf8', 'text'],
  ['byte', 'tinyint'],
  ['integer', 'varint'],
  // The forerunner of TimestampType has another order, so it stays a custom type.
  ['date', ''],
]);

/**
 * Reads a type as `system_schema` or a person spells it. `userTypes` gets a name as the database stores it: in lower
 * case unless it was quoted.
 */
export function parseType(text: string, userTypes: UserTypes): CqlType {
  if (text.length > MAX_LENGTH) throw badInput(`A CQL type may have at most ${MAX_LENGTH} characters.`);
  return new TypeParser(text, userTypes).whole();
}

class TypeParser {
  readonly #tokens: readonly string[];
  #at = 0;

  constructor(
    private readonly text: string,
    private readonly userTypes: UserTypes,
  ) {
    this.#tokens = text.match(TOKEN) ?? [];
  }

  whole(): CqlType {
    const type = this.#type(false, 0);
    if (this.#at < this.#tokens.length) throw this.#expected('its end');
    return type;
  }

  #type(frozen: boolean, depth: number): CqlType {
    if (depth > MAX_DEPTH) throw this.#invalid(`it is nested more than ${MAX_DEPTH} levels deep`);
    const token = this.#tokens[this.#at] ?? '';
    if (!/^(?:[a-z]|["'].)/is.test(token)) throw this.#expected('the name of a type');
    this.#at++;
    if (token[0] === "'") return typeOfClass(unquote(token), depth);
    if (token[0] === '"') return this.#userType(unquote(token), frozen);
    const word = token.toLowerCase();
    if (!this.#take('<')) return NATIVES.get(word) ?? this.#userType(word, frozen);
    const type = this.#generic(word, frozen, depth);
    this.#need('>');
    return type;
  }

  #generic(word: string, frozen: boolean, depth: number): CqlType {
    const inner = (): CqlType => this.#type(true, depth + 1);
    switch (word) {
      case 'frozen':
        return inner();
      case 'list':
      case 'set':
        return { kind: word, element: inner(), frozen };
      case 'map': {
        const key = inner();
        this.#need(',');
        return { kind: 'map', key, value: inner(), frozen };
      }
      case 'tuple': {
        const items = [inner()];
        while (this.#take(',')) items.push(inner());
        return { kind: 'tuple', items };
      }
      case 'vector': {
        const element = inner();
        this.#need(',');
        return { kind: 'vector', element, dimensions: this.#dimensions() };
      }
      default:
        throw this.#invalid('only list, set, map, tuple, vector and frozen are followed by "<"');
    }
  }

  #dimensions(): number {
    const token = this.#tokens[this.#at] ?? '';
    if (!isDimensions(token)) throw this.#expected('a positive number of dimensions');
    this.#at++;
    return Number(token);
  }

  #userType(name: string, frozen: boolean): CqlType {
    const type = this.userTypes(name);
    if (type) return type.frozen === frozen ? type : { ...type, frozen };
    if (/^(?:list|set|map|tuple|vector|frozen)$/.test(name)) throw this.#expected('"<"');
    throw badInput(`There is no type named "${shorten(name)}".`, didYouMean(name, NATIVE_TYPES));
  }

  #take(symbol: string): boolean {
    const found = this.#tokens[this.#at] === symbol;
    if (found) this.#at++;
    return found;
  }

  #need(symbol: string): void {
    if (!this.#take(symbol)) throw this.#expected(`"${symbol}"`);
  }

  #expected(what: string): GatewayError {
    const token = this.#tokens[this.#at];
    return this.#invalid(`expected ${what}, found ${token === undefined ? 'its end' : `"${shorten(token)}"`}`);
  }

  #invalid(reason: string): GatewayError {
    return badInput(`"${shorten(this.text)}" is not a CQL type: ${reason}.`);
  }
}

const shorten = (text: string): string => (text.length > 80 ? `${text.slice(0, 80)}...` : text);

const isDimensions = (text: string): boolean =>
  /^\d+$/.test(text) && Number(text) > 0 && Number(text) <= MAX_DIMENSIONS;

function unquote(token: string): string {
  const quote = token[0] as string;
  return token.slice(1, -1).replaceAll(quote + quote, quote);
}

/** Some servers name a duration or a vector by its Java class. Any class that is not known is a custom type. */
function typeOfClass(className: string, depth: number): CqlType {
  const custom: CqlType = { kind: 'custom', className };
  const short = className.trim().replace(/^org\.apache\.cassandra\.db\.marshal\./, '');
  const [, elementClass, dimensions = ''] = /^VectorType\((.+), *(\d+)\)$/.exec(short) ?? [];
  if (elementClass && isDimensions(dimensions) && depth < MAX_DEPTH) {
    const element = typeOfClass(elementClass, depth + 1);
    return element.kind === 'custom' ? custom : { kind: 'vector', element, dimensions: Number(dimensions) };
  }
  const name = /^(\w+)Type$/.exec(short)?.[1]?.toLowerCase() ?? '';
  return NATIVES.get(CLASS_ALIASES.get(name) ?? name) ?? custom;
}
