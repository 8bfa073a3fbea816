// The fast paths, each against a plain way to the same answer.
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Operation } from '../../src/base/operation.js';
import { int64Bytes } from '../../src/cql/codecs/bytes.js';
import { textCodec } from '../../src/cql/codecs/text.js';
import { varintBytes, varintText } from '../../src/cql/codecs/varint.js';
import { bucketerFor } from '../../src/engine/aggregate/buckets.js';
import { ByteTable } from '../../src/engine/aggregate/byte-table.js';
import { Extreme } from '../../src/engine/aggregate/extreme.js';
import { FloatSum, isExactSum } from '../../src/engine/aggregate/float-sum.js';
import { Holdings } from '../../src/engine/aggregate/holdings.js';
import { IntegerSum } from '../../src/engine/aggregate/integer-sum.js';
import { doubleCell, nearestDouble } from '../../src/engine/aggregate/numbers.js';
import { startOf } from './naive-figures.js';

const check = (property: fc.IProperty<any>) => fc.assert(property, { seed: 20261221, numRuns: 300 });
const holdings = (operation = new Operation()) => new Holdings({ operation, settings: { maxHeldValues: 10 } as any });

function sumOf(accumulator: FloatSum | IntegerSum, cells: Buffer[]): Buffer {
  for (const cell of cells) accumulator.add(0, cell, 0, cell.length, 1);
  return accumulator.result(0, { statistic: 'sum' } as any)!;
}

/** A double is a whole number of 2^-1074, which is 5^1074 of 10^-1074. */
function exactly(value: number): bigint {
  let doublings = 0;
  let whole = value;
  for (; !Number.isInteger(whole); doublings++) whole *= 2;
  return (BigInt(whole) << BigInt(1074 - doublings)) * 5n ** 1074n;
}

/** The engine's own parser does the rounding. */
const roundedSum = (values: number[]) => Number(`${values.reduce((sum, one) => sum + exactly(one), 0n)}e-1074`);

describe('sums', () => {
  it('of doubles are the exact sum, rounded once', () => {
    const finite = fc.double({ noNaN: true, noDefaultInfinity: true });
    const near = fc.tuple(fc.integer(), fc.integer({ min: -90, max: 90 })).map(([whole, power]) => whole * 2 ** power);
    check(
      fc.property(fc.array(fc.oneof(finite, near, near), { minLength: 1 }), fc.array(finite), (values, cancelled) => {
        const all = [...cancelled, ...values, ...cancelled.map((one) => -one)];
        expect(sumOf(new FloatSum(holdings()), all.map(doubleCell)).readDoubleBE()).toBe(roundedSum(values));
      }),
    );
  });

  it('of floats are trusted only when plain addition was exact', () => {
    const float = fc
      .tuple(fc.integer({ min: -9, max: 2 ** 24 }), fc.nat(40))
      .map(([whole, power]) => whole * 2 ** power);
    const verdicts = new Set<boolean>();
    check(
      fc.property(fc.array(float, { minLength: 2, maxLength: 5 }), (values) => {
        const sum = values.reduce((a, b) => a + b);
        const least = Buffer.alloc(4);
        least.writeFloatBE(Math.min(...values));
        const trusted = isExactSum(sum, least);
        verdicts.add(trusted);
        if (trusted) expect(exactly(sum)).toBe(values.reduce((total, one) => total + exactly(one), 0n));
      }),
    );
    expect(verdicts.size).toBe(2);
  });

  it('of integers of any width are exact', () => {
    const integer = fc.nat(70).chain((bits) => fc.bigInt(-(2n ** BigInt(bits)), 2n ** BigInt(bits)));
    const encoded = (value: bigint) =>
      (BigInt.asIntN(64, value) === value && value % 2n ? int64Bytes : varintBytes)(value);
    check(
      fc.property(fc.array(integer, { minLength: 1, maxLength: 40, size: 'max' }), (values) => {
        const sum = sumOf(new IntegerSum(holdings()), values.map(encoded));
        expect(varintText(sum, 0, sum.length)).toBe(String(values.reduce((a, b) => a + b)));
      }),
    );
  });

  it('are divided as doubles would be', () => {
    check(
      fc.property(fc.maxSafeInteger(), fc.integer({ min: 1 }), (sum, count) => {
        expect(nearestDouble(BigInt(sum), BigInt(count))).toBe(sum / count);
      }),
    );
  });
});

describe('groups', () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'b', '\0'), maxLength: 40, size: 'max' });
  const pairs = fc.array(fc.tuple(fc.nat(3), fc.option(fc.oneof(text, fc.constantFrom('', 'a')))), {
    maxLength: 100,
    size: 'max',
  });

  it('are numbered as a Map would number them', () => {
    check(
      fc.property(pairs, (keys) => {
        const table = new ByteTable(holdings());
        const plain = new Map<string, number>();
        const twice = [...keys, ...keys];
        const ids = twice.map(([parent, key]) => table.intern(parent, Buffer.from(`-${key}-`), 1, key?.length ?? -1));
        const names = twice.map(([parent, key]) => `${parent} ${key}`);
        for (const name of names) plain.set(name, plain.get(name) ?? plain.size);
        expect(ids).toEqual(names.map((name) => plain.get(name)));
        const held = Array.from({ length: table.size }, (_, id) => `${table.parentOf(id)} ${table.bytesOf(id)}`);
        expect(held).toEqual([...plain.keys()]);
      }),
    );
  });

  it('each keep their own greatest value', () => {
    check(
      fc.property(pairs, (rows) => {
        const greatest = new Extreme(holdings(), textCodec, 'max');
        greatest.reserve(4);
        for (const [group, value] of rows) if (value !== null) greatest.add(group, Buffer.from(value), 0, value.length);
        for (const group of [0, 1, 2, 3]) {
          const values = rows.flatMap(([of, value]) => (of === group ? (value ?? []) : []));
          expect(greatest.result(group)?.toString()).toBe(values.sort().at(-1));
        }
      }),
    );
  });

  it('begin where the calendar says', () => {
    const units = fc.constantFrom('MINUTE', 'HOUR', 'DAY', 'WEEK', 'MONTH', 'YEAR');
    check(
      fc.property(fc.bigInt(-(8n * 10n ** 15n), 8n * 10n ** 15n), units, (millis, unit) => {
        const start = bucketerFor({ kind: 'timestamp' }, unit)(int64Bytes(millis), 0).readBigInt64BE();
        expect(new Date(Number(start)).toISOString()).toBe(startOf(new Date(Number(millis)).toISOString(), unit));
      }),
    );
  });

  it('count against one limit, in number and in bytes, with those of the other passes of an operation', () => {
    const operation = new Operation();
    const [first, second] = [holdings(operation), holdings(operation)];
    first.addValues(6);
    expect(() => second.addValues(5)).toThrow('more than 10 groups');
    first.release();
    second.addValues(5);
    expect(() => second.addBytes(2 ** 28 + 1)).toThrow('more than 256 MB');
  });
});
