// Random types and values. Each value is made from plain numbers and strings, without the codecs, in two forms.
import { createHash } from 'node:crypto';
import fc from 'fast-check';
import { type CqlType, NATIVE_TYPES, type NativeType, type UserType } from '../../src/cql/types.js';
import { onlyWith } from '../support/release.js';

export interface Sample {
  /** What a client sends. It is also what the client reads, except that sets and maps come back sorted. */
  json: unknown;
  /** The same value as a CQL literal. */
  cql: string;
}

type Storable = Exclude<NativeType, 'counter'>;
export const STORABLE = NATIVE_TYPES.filter((kind): kind is Storable => kind !== 'counter');

const quote = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const quoted = (json: string): Sample => ({ json, cql: quote(json) });
const bare = (json: unknown): Sample => ({ json, cql: Object.is(json, -0) ? '-0.0' : String(json) });
const real = (value: number): Sample => bare(Number.isFinite(value) ? value : String(value));
const pad = (value: number | bigint, digits: number): string => String(value).padStart(digits, '0');

/** Small values are frequent, so that nested values tie in their first parts. */
const signed = (bits: number) =>
  fc
    .constantFrom(2, 9, 33, 54, bits, bits)
    .map((wanted) => 2n ** BigInt(Math.min(wanted, bits) - 1))
    .chain((limit) => fc.bigInt(-limit, limit - 1n));

const octet = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));
const octets = (minLength: number, maxLength = minLength) =>
  fc.array(octet, { minLength, maxLength, size: 'max' }).map((values) => Buffer.from(values));

const uuid = (versions: number[]) =>
  fc
    .tuple(fc.oneof(octets(8), fc.constant(Buffer.alloc(8))), octets(8), fc.constantFrom(...versions))
    .map(([high, low, version]) => {
      const digits = Buffer.concat([high, low]).toString('hex');
      return bare(digits.replace(/(.{8})(.{4}).(.{3})(.{4})/, `$1-$2-${version.toString(16)}$3-$4-`));
    });

const text = (unit: 'binary' | 'binary-ascii') =>
  fc
    .tuple(fc.constantFrom('', '', 'x'.repeat(130)), fc.string({ unit, maxLength: 3 }))
    .map((parts) => quoted(parts.join('')));

function decimal([unscaled, scale]: [bigint, number]): Sample {
  const sign = unscaled < 0n ? '-' : '';
  const digits = String(unscaled).replace('-', '');
  const padded = digits.padStart(scale + 1, '0');
  const json =
    scale < 0
      ? `${digits.replace(/^(.)(?=.)/, '$1.')}E+${digits.length - 1 - scale}`
      : `${padded.slice(0, padded.length - scale)}.${padded.slice(padded.length - scale)}`.replace(/\.$/, '');
  return { json: sign + json, cql: `${unscaled}E${-scale}` };
}

function duration([sign, years, months, days, hours, nanos]: [string, number, number, number, number, number]): Sample {
  const seconds = `0.${pad(nanos, 9)}`.replace(/0+$/, '');
  return {
    json: `${sign}P${years}Y${months}M${days}DT${hours}H${seconds}S`,
    cql: `${sign}${years * 12 + months}mo${days}d${BigInt(hours) * 3_600_000_000_000n + BigInt(nanos)}ns`,
  };
}

const from1 = (max: number) => fc.oneof(fc.constant(1), fc.integer({ min: 1, max }));

const ipv6 = fc
  .array(fc.oneof(fc.constant(0), fc.nat(0xfffe)), { minLength: 8, maxLength: 8 })
  .map((groups) => groups.map((group) => group.toString(16)).join(':'))
  .map((address) => ({ json: new URL(`http://[${address}]`).hostname.slice(1, -1), cql: quote(address) }));

const NATIVES: Record<Storable, fc.Arbitrary<Sample>> = {
  ascii: text('binary-ascii'),
  text: text('binary'),
  blob: octets(0, 4).map((bytes) => ({ json: bytes.toString('base64'), cql: `0x${bytes.toString('hex')}` })),
  boolean: fc.boolean().map(bare),
  tinyint: signed(8).map(Number).map(bare),
  smallint: signed(16).map(Number).map(bare),
  int: signed(32).map(Number).map(bare),
  bigint: signed(64).map(String).map(bare),
  varint: signed(200).map(String).map(bare),
  decimal: fc.tuple(signed(100), fc.oneof(fc.nat(2), fc.integer({ min: -40, max: 40 }))).map(decimal),
  // Six digits always survive a float, so they are its shortest form.
  float: fc
    .oneof(
      fc.constantFrom(0, -0, Number.NaN, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY),
      fc
        .tuple(fc.integer({ min: -999_999, max: 999_999 }), fc.integer({ min: -37, max: 32 }))
        .map((parts) => Number(parts.join('e'))),
    )
    .map(real),
  double: fc.oneof(fc.constantFrom(0, -0, Number.NaN, Number.NEGATIVE_INFINITY), fc.double()).map(real),
  uuid: uuid([0, 1, 1, 4, 4, 15]),
  timeuuid: uuid([1]),
  timestamp: signed(64).map((ms) => ({ json: new Date(Number(ms)).toJSON() ?? String(ms), cql: String(ms) })),
  date: signed(27).map((days) => ({
    json: new Date(Number(days) * 86_400_000).toISOString().split('T')[0],
    cql: String(days + 2n ** 31n),
  })),
  time: fc.tuple(fc.nat(86_399), fc.nat(999_999_999)).map(([seconds, nanos]) => ({
    json: `${new Date(seconds * 1000).toISOString().slice(11, 19)}.${pad(nanos, 9)}`,
    cql: String(seconds * 1e9 + nanos),
  })),
  duration: fc
    .tuple(fc.constantFrom('', '-'), from1(1e8), from1(11), from1(2 ** 31 - 1), from1(2e6), from1(999_999_999))
    .map(duration),
  inet: fc.oneof(fc.ipV4().map(quoted), ipv6),
};

const NULL: Sample = { json: null, cql: 'null' };
const jsons = (samples: Sample[]) => samples.map((sample) => sample.json);
const literals = (samples: Sample[]) => samples.map((sample) => sample.cql).join(', ');
const orNull = (type: CqlType) => fc.option(samplesOf(type), { nil: NULL, freq: 4 });
const distinct = (type: CqlType) =>
  fc.uniqueArray(samplesOf(type), { maxLength: 3, selector: (sample) => sameness(type, sample.json) });

/** Equal for values that Cassandra takes as one: sets and maps in any order, and decimals of any scale. */
function sameness(type: CqlType, json: any): string {
  const parts = (values: string[]) =>
    JSON.stringify(type.kind === 'set' || type.kind === 'map' ? values.sort() : values);
  if (json === null) return 'null';
  if (type.kind === 'map')
    return parts(json.map((entry: any) => sameness(type.key, entry.key) + sameness(type.value, entry.value)));
  if ('element' in type) return parts(json.map((element: unknown) => sameness(type.element, element)));
  if (type.kind === 'tuple') return parts(type.items.map((item, index) => sameness(item, json[`item${index}`])));
  if (type.kind === 'udt') return parts(type.fields.map((field) => sameness(field.type, json[field.name])));
  return Object.is(json, -0) ? '-0' : JSON.stringify(type.kind === 'decimal' ? Number(json) : json);
}

/** The value with its sets and maps in an order that depends on nothing but their contents. */
export function unordered(type: CqlType, json: any): unknown {
  if (json === null) return null;
  const sorted = (values: any[], key: (value: any) => string) => values.toSorted((a, b) => (key(a) < key(b) ? -1 : 1));
  if (type.kind === 'map')
    return sorted(json, (entry) => sameness(type.key, entry.key)).map((entry) => [
      unordered(type.key, entry.key),
      unordered(type.value, entry.value),
    ]);
  if ('element' in type) {
    const elements = type.kind === 'set' ? sorted(json, (element) => sameness(type.element, element)) : json;
    return elements.map((element: unknown) => unordered(type.element, element));
  }
  if (type.kind === 'tuple') return type.items.map((item, index) => unordered(item, json[`item${index}`]));
  return type.kind === 'udt' ? type.fields.map((field) => unordered(field.type, json[field.name])) : json;
}

export function samplesOf(type: CqlType): fc.Arbitrary<Sample> {
  switch (type.kind) {
    case 'list':
    case 'vector': {
      const size =
        type.kind === 'vector' ? { minLength: type.dimensions, maxLength: type.dimensions } : { maxLength: 3 };
      return fc.array(samplesOf(type.element), size).map((all) => ({ json: jsons(all), cql: `[${literals(all)}]` }));
    }
    case 'set':
      return distinct(type.element).map((all) => ({ json: jsons(all), cql: `{${literals(all)}}` }));
    case 'map':
      return fc
        .tuple(distinct(type.key), fc.array(samplesOf(type.value), { minLength: 3, maxLength: 3 }))
        .map(([keys, values]) => ({
          json: keys.map((key, index) => ({ key: key.json, value: values[index].json })),
          cql: `{${keys.map((key, index) => `${key.cql}: ${values[index].cql}`).join(', ')}}`,
        }));
    case 'tuple':
      return fc.tuple(...type.items.map(orNull)).map((items) => ({
        json: Object.fromEntries(items.map((item, index) => [`item${index}`, item.json])),
        cql: `(${literals(items)})`,
      }));
    case 'udt':
      return fc.tuple(...type.fields.map((field) => orNull(field.type))).map((values) => ({
        json: Object.fromEntries(type.fields.map(({ name }, index) => [name, values[index].json])),
        cql: `{${type.fields.map(({ name }, index) => `${name}: ${values[index].cql}`).join(', ')}}`,
      }));
    default:
      return NATIVES[type.kind as Storable];
  }
}

/** Frozen types of up to `depth` levels. Cassandra allows no duration in what it must order. */
export function typesOf(depth: number, ordered: boolean): fc.Arbitrary<CqlType> {
  const native = fc
    .constantFrom(...STORABLE.filter((kind) => !ordered || kind !== 'duration'))
    .map((kind) => ({ kind }));
  if (depth === 0) return native;
  const inner = (mustOrder = ordered) =>
    fc.oneof(
      native.filter(({ kind }) => !mustOrder || kind !== 'duration'),
      typesOf(depth - 1, mustOrder),
    );
  const several = fc.array(inner(), { minLength: 2, maxLength: 3 });
  return fc.oneof(
    inner().map((element): CqlType => ({ kind: 'list', element, frozen: true })),
    inner(true).map((element): CqlType => ({ kind: 'set', element, frozen: true })),
    fc.tuple(inner(true), inner()).map(([key, value]): CqlType => ({ kind: 'map', key, value, frozen: true })),
    ...onlyWith(
      'vectors',
      fc.tuple(inner(), from1(3)).map(([element, dimensions]): CqlType => ({ kind: 'vector', element, dimensions })),
    ),
    several.map((items): CqlType => ({ kind: 'tuple', items })),
    several.map((types): CqlType => {
      const id = createHash('sha256').update(JSON.stringify(types)).digest('hex').slice(0, 8);
      const fields = types.map((type, index) => ({ name: `f${index}`, type }));
      return { kind: 'udt', name: `u${id}`, fields, frozen: true };
    }),
  );
}

/** The user types within a type, each after those that it needs. */
export function userTypesIn(type: CqlType): UserType[] {
  if (type.kind === 'udt') return [...type.fields.flatMap((field) => userTypesIn(field.type)), type];
  if (type.kind === 'map') return [type.key, type.value].flatMap(userTypesIn);
  if (type.kind === 'tuple') return type.items.flatMap(userTypesIn);
  return 'element' in type ? userTypesIn(type.element) : [];
}

export const SEED = Number(process.env.CQLGATE_TEST_SEED ?? 2024);

export const draw = <Value>(arbitrary: fc.Arbitrary<Value>, count: number): Value[] =>
  fc.sample(arbitrary, { seed: SEED, numRuns: count });
