import { expect, it } from 'vitest';
import { run } from '../jobs/support.js';
import { useGateway } from '../support/gateway.js';
import { CLEAN, rowsOf, useCopyKeyspace } from './support.js';

const ks = useCopyKeyspace('copy_keys', [
  'CREATE TYPE $ks.narrow (a int)',
  'CREATE TYPE $ks.wide (a int, b int)',
  'CREATE TABLE $ks.narrows (u frozen<narrow>, us frozen<list<narrow>>, e frozen<set<int>>, PRIMARY KEY ((u, us)))',
  'CREATE TABLE $ks.wides (u frozen<wide>, us frozen<list<wide>>, e set<int>, PRIMARY KEY ((u, us)))',
  'INSERT INTO $ks.narrows (u, us, e) VALUES ({a: 1}, [{a: 2}], {})',
  'CREATE TABLE $ks.thrift (k int, c int, d int, v int, PRIMARY KEY (k, c, d)) WITH COMPACT STORAGE',
  'INSERT INTO $ks.thrift (k, c, v) VALUES (1, 1, 1)',
  'INSERT INTO $ks.thrift (k, c, d, v) VALUES (1, 1, 1, 2)',
  'INSERT INTO $ks.thrift (k, c, d, v) VALUES (1, blobAsInt(0x), 1, 3)',
]);
const gateway = useGateway(() => ({ keyspace: ks.name }));

it('writes a key as CQL does for a user type with more fields', async () => {
  expect((await run(gateway, 'copyNarrows(to: {table: "wides"}, verify: true)')).verification).toMatchObject(CLEAN);
  expect(await ks.cql('SELECT * FROM $ks.wides WHERE u = {a: 1} AND us = [{a: 2}]')).toHaveLength(1);

  await ks.cql('INSERT INTO $ks.wides (u, us) VALUES ({a: 1, b: 1}, [{a: 2}])');
  await ks.cql('UPDATE $ks.wides SET e = {1} WHERE u = {a: 1} AND us = [{a: 2}]');
  const job = await run(gateway, 'compareNarrows(to: {table: "wides"}, repair: true)');
  expect(job).toMatchObject({ rowsRepaired: 2, verification: { missing: 0, different: 1, extra: 1 } });
  expect(await rowsOf(ks, 'wides')).toEqual([{ u: { a: 1, b: null }, us: [{ a: 2, b: null }], e: null }]);
});

it('copies, repairs and purges rows whose key ends early or has no bytes', async () => {
  const copied = await run(gateway, 'copyThrift(to: {table: "thrift_copy", create: {}}, verify: true)');
  expect(copied).toMatchObject({ rowsWritten: 3, rowsSkipped: 0, verification: CLEAN });

  await ks.cql('UPDATE $ks.thrift_copy SET v = null WHERE k = 1 AND c = 1');
  await ks.cql('INSERT INTO $ks.thrift_copy (k, c, v) VALUES (1, 2, 9)');
  const repaired = await run(gateway, 'compareThrift(to: {table: "thrift_copy"}, repair: true)');
  expect(repaired).toMatchObject({ rowsRepaired: 2, verification: { missing: 1, different: 0, extra: 1 } });
  expect(await rowsOf(ks, 'thrift_copy')).toEqual(await rowsOf(ks, 'thrift'));

  expect((await run(gateway, 'purgeThrift(filter: {v: {in: [1, 3]}})')).rowsDeleted).toBe(2);
  expect(await rowsOf(ks, 'thrift')).toEqual([{ k: 1, c: 1, d: 1, v: 2 }]);
});
