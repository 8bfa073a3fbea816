import { OVERSIZED } from '../../test/server/oversized.js';
import { type Gateway, type Reply, startGateway } from '../contenders/gateway.js';
import { digits } from '../harness/format.js';
import { post } from '../harness/http.js';
import { type Bench, briefly, type Part, wanted } from '../harness/part.js';
import { progress } from '../harness/progress.js';
import { type Result, under } from '../harness/report.js';
import { timed } from '../harness/rounds.js';

const MB = 2 ** 20;
/** The table that the inputs are written for. */
const ITEMS = 'items (id int PRIMARY KEY, name text, data blob, price decimal, big varint)';

type Input = [name: string, code: string, body: () => string | Buffer[], statedLength?: number];

const hugeBody = (): Buffer[] => Array(200).fill(Buffer.alloc(MB, ' '));

const INPUTS: Input[] = [
  ['a 200 MB body of stated length', 'LIMIT_EXCEEDED', hugeBody, 200 * MB],
  ['a 200 MB body in chunks', 'LIMIT_EXCEEDED', hugeBody],
  ...OVERSIZED,
];

/** Gives the seconds until the refusal, and checks that the gateway still serves afterwards. */
async function timeRefusal(gateway: Gateway, keyspace: string, [name, code, makeBody, length]: Input): Promise<number> {
  const body = makeBody();
  const { seconds, result } = await timed(() => post<Reply>(`${gateway.service.origin}/graphql`, body, length));
  const given = result.errors?.[0]?.extensions.code;
  if (given !== code) throw new Error(`The answer to ${name} was ${given ?? 'no error'}, not ${code}.`);
  await gateway.ask(keyspace, '{ result: itemsByKey(id: 1) { id } }');
  return seconds;
}

async function refuse(bench: Bench, keyspace: string, work: string, inputs: Input[]): Promise<Result[]> {
  const gateway = await startGateway(bench, [keyspace]);
  const times: number[] = [];
  await gateway.profiled(work, async () => {
    for (const input of inputs) times.push(await timeRefusal(gateway, keyspace, input));
  });
  const slowest = Math.max(...times);
  progress(`Refused ${work} in ${digits(slowest)} s`);
  return [
    { work, measure: inputs.length > 1 ? 'slowest refusal, s' : 'refusal, s', values: [slowest], target: under(2) },
    { work, measure: 'peak memory, MB', values: [gateway.peakMb], target: under(300) },
  ];
}

export const oversized: Part = {
  name: 'oversized',
  title: 'Oversized input',
  async *run(bench) {
    const keyspace = await bench.database.scratchKeyspace(bench.scope);
    await bench.database.query(`CREATE TABLE ${keyspace}.${ITEMS}`);
    const trials = new Map(INPUTS.map((input) => [input[0], [input]])).set('all of them in a row', INPUTS);
    for (const [work, inputs] of trials) {
      if (wanted(bench, work)) yield* await briefly(bench, (inner) => refuse(inner, keyspace, work, inputs));
    }
  },
};
