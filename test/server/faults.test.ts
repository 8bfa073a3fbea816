import { buildSchema } from 'graphql';
import { expect, it, onTestFinished, vi } from 'vitest';
import { ANONYMOUS } from '../../src/base/caller.js';
import { Operation } from '../../src/base/operation.js';
import { ResultMemory } from '../../src/base/result-memory.js';
import { resolveSettings } from '../../src/config/resolve-settings.js';
import { standings } from '../../src/server/access/standing.js';
import { Call } from '../../src/server/call.js';
import { limitsOf } from '../../src/server/limits/limits.js';
import { Persisted } from '../../src/server/persisted/persisted.js';
import { Pipeline } from '../../src/server/pipeline.js';
import { loggable } from '../../src/server/telemetry/redact.js';
import { Telemetry } from '../../src/server/telemetry/telemetry.js';

// No request is known to make the gateway fail, so the pipeline is given a schema that does.

const schema = buildSchema('type Query { thrown: Int, wrong: Int } type Subscription { failing: Int }');
const fault = () => new TypeError('Cannot store "top secret"', { cause: new Error('login with hunter-two failed') });
const { thrown, wrong } = schema.getQueryType()!.getFields();
thrown!.resolve = () => Promise.reject(fault());
wrong!.resolve = () => 'top secret';
schema.getSubscriptionType()!.getFields().failing!.subscribe = async function* () {
  yield { failing: 1 };
  throw fault();
};

function open() {
  const settings = resolveSettings({ keyspace: 'unused', username: 'u', password: 'hunter-two' });
  const endpoint = { schema, examples: () => [], begin: () => ({ operation: new Operation() }) };
  const pipeline = new Pipeline(
    { keyspaces: [], endpoint: () => endpoint },
    {
      limits: limitsOf(settings),
      results: { maxBytes: 2 ** 20, memory: new ResultMemory(2 ** 20) },
      persisted: new Persisted(new Map()),
      strictVariables: false,
    },
    new Telemetry(settings),
  );
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  return {
    run: (query: string): any =>
      pipeline.run(new Call('r1', 'unused', ANONYMOUS, standings(undefined)(ANONYMOUS), {}), { query } as any),
    logged: () => write.mock.calls.map(([line]) => String(line)).filter((line) => line.includes('"r1"')),
  };
}

const MASKED = { message: 'Unexpected error.', extensions: { code: 'INTERNAL_SERVER_ERROR', requestId: 'r1' } };

it.each(['thrown', 'wrong'])('masks an unexpected error and logs it without values: %s', async (field) => {
  const { run, logged } = open();
  const replies = [await run(`{ ${field} }`), await run(`{ ${field} }`)];
  for (const reply of replies)
    expect(reply).toMatchObject({ data: { [field]: null }, errors: [{ ...MASKED, path: [field] }] });
  expect(logged()).toHaveLength(2);
  expect(JSON.stringify([replies, logged()])).not.toMatch(/top secret|hunter-two/);
});

it('ends a subscription that fails with a masked error, and logs its cause', async () => {
  const { run, logged } = open();
  const replies = [];
  for await (const reply of run('subscription { failing }')) replies.push(reply);
  expect(replies).toMatchObject([{ data: { failing: 1 } }, { errors: [MASKED] }]);
  expect(JSON.parse(logged()[0]!)).toMatchObject({
    level: 'error',
    error: {
      type: 'TypeError',
      message: 'Cannot store [redacted]',
      stack: expect.arrayContaining([expect.stringContaining('faults.test.ts')]),
      cause: { message: 'login with [redacted] failed' },
    },
  });
});

it.each([
  ["Cannot read properties of undefined (reading 'length')", "Cannot read properties of undefined (reading 'length')"],
  ['Cannot convert Ada Lovelace to a BigInt', 'Cannot convert [redacted] to a BigInt'],
  ['The value is out of range. Received 300', 'The value is out of range. Received [redacted]'],
  ['Int cannot represent non-integer value: 1.5', 'Int cannot represent non-integer value: [redacted]'],
  [`Invalid STRING constant 'it''s "x"' for column`, 'Invalid STRING constant [redacted] for column'],
  ['Invalid constant (Ada) for column', 'Invalid constant [redacted] for column'],
  ['Bad row { name: Ada }', 'Bad row [redacted]'],
  [`Too long: '${'Ada '.repeat(200)}'`, 'Too long: [redacted]'],
])('takes values out of a logged message: %s', (message, logged) => {
  expect(loggable(new Error(message), []).message).toBe(logged);
});
