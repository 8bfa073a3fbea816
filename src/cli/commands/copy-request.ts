// Turns the arguments of `cqlgate copy` into the request that the mutation would make.
import { type Command, Option } from 'commander';
import { ANONYMOUS } from '../../base/caller.js';
import { badInput, messageOf } from '../../base/errors.js';
import type { Operation } from '../../base/operation.js';
import { didYouMean } from '../../base/suggest.js';
import { fullName, type Keyspace } from '../../catalog/keyspace.js';
import { readKeyspace } from '../../catalog/read-keyspace.js';
import type { Settings } from '../../config/settings.js';
import type { CopyRequest } from '../../jobs/kinds/copy/prepare.js';
import { sourceFor } from '../../model/build-model.js';
import type { Source } from '../../model/source.js';
import type { Rename } from '../../plan/copy/mapping.js';
import type { Field } from '../../plan/field.js';
import { EVERYTHING, type Filter } from '../../plan/filter.js';
import type { Session } from '../../session/session.js';
import { warn } from '../terminal/terminal.js';

export interface CopyFlags {
  readonly cluster?: string;
  readonly create?: boolean;
  readonly partitionKey?: string[];
  readonly clusteringKey?: string[];
  readonly throughput?: number;
  readonly filter?: string;
  readonly columns?: string[];
  readonly rename?: string[];
  readonly preserveTimes?: boolean;
  readonly ttl?: number;
  readonly rowsPerSecond?: number;
  readonly verify?: boolean;
  readonly resume?: string;
}

const names = (value: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...value.split(',').flatMap((name) => name.trim() || []),
];

function whole(flag: string, help: string): Option {
  return new Option(`${flag} <n>`, help).argParser((value) => {
    if (/^\d{1,9}$/.test(value)) return Number(value);
    throw badInput(`${flag} must be a whole number.`);
  });
}

const copyOptions = (): Option[] => [
  new Option('--cluster <name>', "Copy to this entry of the configuration's clusters"),
  new Option('--create', "Create the target unless it exists, with the source's layout and options"),
  new Option('--partition-key <a,b>', 'Create the target with this partition key').argParser(names),
  new Option('--clustering-key <a,b>', 'Create the target with this clustering key').argParser(names),
  whole('--throughput', 'Create the target with these request units a second, on Cosmos DB'),
  new Option('--filter <json>', 'Copy only the rows that match, as in a query: {"bookPubYear": {"gt": 1891}}'),
  new Option('--columns <a,b>', "Copy only these columns, the target's key among them").argParser(names),
  new Option('--rename <from=to,...>', 'Columns that have another name in the target').argParser(names),
  new Option('--preserve-times', "Keep each cell's TTL and write time (the default)"),
  new Option('--no-preserve-times', 'Copy only the values'),
  whole('--ttl', 'Seconds for every copied cell to live; 0 for ever'),
  whole('--rows-per-second', 'The most rows to write in a second'),
  new Option('--verify', 'Compare the two tables afterwards, and fail if they differ'),
  new Option('--resume <id>', 'Go on with this job instead of starting one'),
];

export function addCopyOptions(command: Command): void {
  for (const option of copyOptions()) command.addOption(option.helpGroup('Copy:'));
}

export const isCopyFlag = (key: string): boolean => copyOptions().some((option) => option.attributeName() === key);

/** Names are as the database has them. Quotes around one are allowed, and change nothing. */
export function parseTable(text: string | undefined, what: string): { keyspace: string; table: string } {
  const [, keyspace, table] = /^"?(\w+)"?\."?(\w+)"?$/.exec(text ?? '') ?? [];
  if (keyspace && table) return { keyspace, table };
  throw badInput(`The ${what} must be given as keyspace.table.`, 'See cqlgate copy --help.');
}

function parseRename(text: string): Rename {
  const [, from, to] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (from && to) return { from: from.trim(), to: to.trim() };
  throw badInput('--rename takes pairs such as old_name=new_name.');
}

function fieldNamed({ table, fields }: Source, name: string): Field {
  const field = fields.find((one) => one.name === name);
  if (field) return field;
  throw badInput(
    `${fullName(table)} has no column "${name}".`,
    didYouMean(
      name,
      fields.map((one) => one.name),
    ),
  );
}

/** A filter is written as in a query, so it is read with the names and values of the GraphQL schema. */
async function parseFilter(text: string, keyspace: Keyspace, source: Source, settings: Settings): Promise<Filter> {
  let input: Record<string, unknown>;
  try {
    input = JSON.parse(text);
  } catch (error) {
    throw badInput(`--filter is not JSON: ${messageOf(error)}.`);
  }
  const [{ readFilter }, { newSchemaKit }, { newTableKit }] = await Promise.all([
    import('../../graphql/filter/read-filter.js'),
    import('../../graphql/schema-kit.js'),
    import('../../graphql/table-kit.js'),
  ]);
  const schema = newSchemaKit({ keyspace, role: undefined, sources: [source], views: [] }, settings, () => {});
  const kit = newTableKit(schema, source, source.table.name);
  return readFilter(kit, input, '--filter');
}

async function readSource(
  session: Session,
  operation: Operation,
  settings: Settings,
  text: string | undefined,
): Promise<[Keyspace, Source]> {
  const name = parseTable(text, 'source');
  const keyspace = await readKeyspace(session, operation, name.keyspace);
  if (!keyspace) throw badInput(`The keyspace "${name.keyspace}" does not exist.`);
  const table = keyspace.tables.get(name.table);
  if (!table)
    throw badInput(
      `The table ${name.keyspace}.${name.table} does not exist.`,
      didYouMean(name.table, keyspace.tables.keys()),
    );
  const complain = (key: string, problem: string): void => warn(`The configuration at ${key} is left out: ${problem}`);
  return [keyspace, sourceFor(keyspace, table, settings, undefined, complain) as Source];
}

export async function requestFor(
  session: Session,
  operation: Operation,
  settings: Settings,
  [from, to]: readonly (string | undefined)[],
  flags: CopyFlags,
): Promise<CopyRequest> {
  const [keyspace, source] = await readSource(session, operation, settings, from);
  const { cluster, partitionKey, clusteringKey, throughput, ttl, rowsPerSecond } = flags;
  const creates = flags.create || partitionKey || clusteringKey || throughput !== undefined;
  return {
    kind: 'COPY',
    caller: ANONYMOUS,
    source,
    to: {
      ...parseTable(to, 'target'),
      cluster,
      create: creates ? { partitionKey, clusteringKey, throughput } : undefined,
    },
    filter: flags.filter === undefined ? EVERYTHING : await parseFilter(flags.filter, keyspace, source, settings),
    columns: flags.columns?.map((name) => fieldNamed(source, name)),
    rename: flags.rename?.map(parseRename),
    preserveTimes: flags.preserveTimes ?? true,
    ttl,
    rowsPerSecond,
    verify: flags.verify ?? false,
    // The flag is for this copy, so it goes with the job to the target's cluster and to whoever takes the job over.
    consistency: 'consistency' in flags ? settings.consistency : undefined,
  };
}
