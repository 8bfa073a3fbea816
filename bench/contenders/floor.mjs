// The script that one would write on the bare driver for these very tables: 32 token ranges, 4 at a time, pages of
// 5,000. It has no retries, limits or checkpoints, and leaves to Cassandra whatever Cassandra can do.
import { createServer } from 'node:http';
import cassandra from 'cassandra-driver';

const RANGES = 32n;
const READERS = 4;
const WRITERS_A_READER = 8;
const PREPARED = { prepare: true };

const client = new cassandra.Client({ contactPoints: [process.argv[2]], localDataCenter: 'datacenter1' });
await client.connect();

const isWide = (table) => table.endsWith('.wide');
const keyOf = (table) => (isWide(table) ? ['id', 'seq'] : ['id']);
const columnsOf = (table) => [...keyOf(table), 'author', 'name', 'year', 'price'];
const tokenAt = (step) => cassandra.types.Long.fromString(String(((2n ** 64n - 1n) * step) / RANGES - 2n ** 63n));
const inParallel = (count, work) => Promise.all(Array.from({ length: count }, work));

async function scan(table, columns, onPage, filter = '') {
  const statement = `SELECT ${columns} FROM ${table} WHERE token(id) > ? AND token(id) <= ? ${filter}`;
  let next = 0n;
  await inParallel(READERS, async () => {
    while (next < RANGES) {
      const range = [tokenAt(next), tokenAt(++next)];
      let pageState;
      do {
        const page = await client.execute(statement, range, { prepare: true, fetchSize: 5000, pageState });
        await onPage(page.rows);
        pageState = page.pageState;
      } while (pageState);
    }
  });
}

async function count(table, filter) {
  let total = 0;
  const add = ([row]) => {
    total += row.count.toNumber();
  };
  await scan(table, 'count(*)', add, filter);
  return total;
}

async function aggregates(table) {
  const all = { count: 0, sum: 0, min: Infinity, max: -Infinity };
  await scan(table, 'count(*), sum(cast(price AS double)) AS sum, min(price) AS min, max(price) AS max', ([row]) => {
    all.count += row.count.toNumber();
    all.sum += row.sum;
    all.min = Math.min(all.min, row.min ?? Infinity);
    all.max = Math.max(all.max, row.max ?? -Infinity);
  });
  return { ...all, avg: all.sum / all.count };
}

async function groups(table) {
  const counts = new Map();
  await scan(table, 'author', (rows) => {
    for (const { author } of rows) counts.set(author, (counts.get(author) ?? 0) + 1);
  });
  return Array.from(counts, ([author, count]) => ({ author, count }));
}

async function top(table) {
  const key = keyOf(table);
  let best = [];
  await scan(table, [...key, 'price'], (rows) => {
    const least = best[9]?.price ?? -Infinity;
    best = [...best, ...rows.filter(({ price }) => price > least)].sort((a, b) => b.price - a.price).slice(0, 10);
  });
  const lookUp = `SELECT ${columnsOf(table)} FROM ${table} WHERE ${key.map((name) => `${name} = ?`).join(' AND ')}`;
  const results = await Promise.all(best.map((row) => client.execute(lookUp, row.values().slice(0, -1), PREPARED)));
  return results.map((result) => result.first());
}

/** Ten partitions each, or 25 rows of one. Pages begin on a partition's first row, so wide batches never mix two. */
async function copy(table, target) {
  const columns = columnsOf(table);
  const query = `INSERT INTO ${target} (${columns}) VALUES (${columns.map(() => '?')})`;
  const insert = (row) => ({ query, params: columns.map((name) => row[name]) });
  await scan(table, columns, (rows) =>
    inParallel(WRITERS_A_READER, async () => {
      while (rows.length > 0) {
        await client.batch(rows.splice(isWide(table) ? -25 : -10).map(insert), { prepare: true, logged: false });
      }
    }),
  );
  return null;
}

const filtered = (table) => count(table, 'AND year > 1900 ALLOW FILTERING');
const JOBS = { count, aggregates, groups, top, filtered, copy };

const server = createServer(async (request, response) => {
  const [, job, ...tables] = request.url.split('/');
  try {
    response.end(JSON.stringify(await JOBS[job](...tables)));
  } catch (error) {
    response.writeHead(500).end(error.message);
  }
});

server.listen(0, '127.0.0.1', () => console.log(`Serving at http://127.0.0.1:${server.address().port}/`));
