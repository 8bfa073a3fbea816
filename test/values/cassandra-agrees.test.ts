import { describe, expect, it } from 'vitest';
import { Operation } from '../../src/base/operation.js';
import { compareValues, decodeCell, identityOf } from '../../src/cql/codec.js';
import { codecFor } from '../../src/cql/codec-for.js';
import { createTypeStatement } from '../../src/cql/schema-statements.js';
import { operatorScript } from '../../src/cql/statement.js';
import { typeName } from '../../src/cql/type-name.js';
import type { CqlType } from '../../src/cql/types.js';
import { useKeyspace } from '../support/cassandra.js';
import { onlyWith } from '../support/release.js';
import { typeOf } from './sample-types.js';
import { draw, STORABLE, samplesOf, typesOf, unordered, userTypesIn } from './samples.js';
import { useSession } from './use-session.js';

const keyspace = useKeyspace('codecs');
const session = useSession();
const EMPTY = Buffer.alloc(0);

async function select(statement: string): Promise<Buffer[][]> {
  const page = await session().read(new Operation(), operatorScript(statement.replace('$ks', keyspace.name)));
  return Array.from({ length: page.rowCount }, (_, row) => page.cells(row) as Buffer[]);
}

const batch = (statements: string[], params?: Buffer[]) =>
  keyspace.cql(`BEGIN UNLOGGED BATCH ${statements.join(';')} APPLY BATCH`, params);

const hexes = (cells: Buffer[]): string[] => cells.map((cell) => cell.toString('hex'));

const TYPES: CqlType[] = [
  ...STORABLE.map((kind) => ({ kind })),
  // Whether an element follows its length depends on its type.
  ...onlyWith(
    'vectors',
    typeOf(`tuple<${STORABLE.filter((kind) => kind !== 'duration').map((kind) => `vector<${kind}, 2>`)}>`),
  ),
  ...draw(typesOf(3, true), 14),
  ...draw(typesOf(2, false), 4),
];

describe.each(TYPES.map((type, index) => ({ type, name: typeName(type), table: `$ks.t${index}` })))(
  'Cassandra and the codec of $name',
  ({ type, name, table }) => {
    const codec = codecFor(type);
    const samples = draw(samplesOf(type), STORABLE.includes(type.kind as never) ? 100 : 25);
    // A type without an order cannot be a key. Rows with the same `n` are in the order of `v`.
    const key = codec.ordered ? 'p, n, v' : 'p, n';

    it('agree on the bytes and the meaning of literals', async () => {
      for (const userType of userTypesIn(type)) await keyspace.cql(createTypeStatement(keyspace.name, userType).text);
      await keyspace.cql(`CREATE TABLE ${table} (p int, n int, v ${name}, PRIMARY KEY (${key}))`);
      await batch(samples.map(({ cql }, n) => `INSERT INTO ${table} (p, n, v) VALUES (0, ${n}, ${cql})`));
      const stored = (await select(`SELECT v FROM ${table} WHERE p = 0`)).flat();

      expect(hexes(samples.map(({ json }) => codec.encode(json)))).toEqual(hexes(stored));
      const read = stored.map((cell) => decodeCell(codec, cell));
      expect(read.map((json) => unordered(type, json))).toEqual(samples.map(({ json }) => unordered(type, json)));
      expect(hexes(read.map(codec.encode))).toEqual(hexes(stored));
    });

    it('agree on whether a value may have no bytes', async () => {
      const accepted = await keyspace.cql(`INSERT INTO ${table} (p, n, v) VALUES (1, 0, ?)`, [EMPTY]).then(
        () => true,
        () => false,
      );
      expect(accepted).toBe(codec.emptyIsNull || ['text', 'ascii', 'blob'].includes(type.kind));
      if (accepted) expect(decodeCell(codec, EMPTY)).toBe(codec.emptyIsNull ? null : '');
    });

    if (!codec.ordered) return;

    it('agree on order and equality', async () => {
      const values = [...samples.map(({ json }) => codec.encode(json)), ...(codec.emptyIsNull ? [EMPTY] : [])];
      await batch(
        values.map(() => `INSERT INTO ${table} (p, n, v) VALUES (2, 0, ?)`),
        values,
      );
      const stored = (await select(`SELECT v FROM ${table} WHERE p = 2`)).flat();
      const ranks = new Map(stored.map((cell, rank) => [identityOf(codec, cell), rank]));
      expect(ranks.size).toBe(stored.length);

      const rankOf = (value: Buffer) => ranks.get(identityOf(codec, value)) as number;
      const ranked = values.map((value) => ({ value, rank: rankOf(value) }));
      const disagreements = ranked.flatMap((a) =>
        ranked
          .filter((b) => Math.sign(compareValues(codec, a.value, b.value)) !== Math.sign(a.rank - b.rank))
          .map((b) => hexes([a.value, b.value])),
      );
      expect(disagreements.slice(0, 3)).toEqual([]);
    });
  },
);
