// Refusals that come from how an account, keyspace or table was made, and not from a mistake in the statement.
import type { Feature } from '../errors.js';

interface Refusal {
  readonly pattern: RegExp;
  readonly feature?: Feature;
  readonly hint: string;
}

const CELL_TIMES = 'Create the table with the cosmosdb_cell_level options, as cellTimes: true does in createTable.';

const REFUSALS: readonly Refusal[] = [
  {
    pattern: /(?:LWT|lightweight transaction).*\btablets\b/is,
    feature: 'conditions',
    hint: "Leave out the condition, or use a keyspace created with tablets = {'enabled': false}.",
  },
  {
    pattern: /(?:LWT|lightweight transaction|conditional).*\bnot\b.*\bmulti(?:ple write|.region|.master)/is,
    feature: 'conditions',
    hint: 'Leave out the condition, or give the account a single write region.',
  },
  { pattern: /Conditional delete of an entire row is not supported/i, hint: CELL_TIMES },
  {
    pattern: /timestamp not supported.*cosmosdb_cell_level/is,
    feature: 'writeTimes',
    hint: `Leave out timestamp. ${CELL_TIMES}`,
  },
  {
    pattern:
      /(?:^|(?:using|custom|specified|client.side|default) )timestamps? (?:is |are )?not (?:yet )?(?:supported|enabled)/i,
    feature: 'writeTimes',
    hint: 'Leave out timestamp, or turn on client-side timestamps for the table.',
  },
  { pattern: /^TTL is not yet supported/i, hint: 'Leave out ttl, or turn on TTL for the table.' },
];

export const featureRefusal = (message: string): Refusal | undefined =>
  REFUSALS.find(({ pattern }) => pattern.test(message));
