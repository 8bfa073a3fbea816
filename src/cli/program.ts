// Each command imports its own modules when it runs, so that none pays for loading another's.
import { readFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import { resolveSettings } from '../config/resolve-settings.js';
import { keysOf } from '../config/setting-table.js';
import { addSettings, usageError } from './flags.js';

const SERVING = keysOf('Throughput', 'Keyspaces', 'Operations', 'Server', 'SQL', 'Jobs');

function addDemo(command: Command): void {
  command
    .description('Start a local Apache Cassandra, load the sample keyspace if absent, and serve it')
    .option('--data-dir <folder>', "Where Cassandra keeps its data (default: in the user's data folder)")
    .option('--cassandra-port <n>', 'Port for CQL (default: 9042, or a free one if that is taken)')
    .option('--cassandra <host[:port]>', 'Use this running Cassandra instead of starting one');
  const keys = SERVING.filter((key) => key !== 'workers');
  const gather = addSettings(command, [...keys, 'connectWaitMs']);
  command.action(async (options) => {
    const input = await gather();
    await (await import('./commands/demo.js')).demo(options, input);
  });
}

function addServe(command: Command): void {
  command.description('Serve existing keyspaces');
  const gather = addSettings(command, [...keysOf('Connection'), ...SERVING]);
  command.action(async () => {
    const settings = resolveSettings(await gather());
    await (await import('./commands/serve.js')).serve(settings);
  });
}

function addDoctor(command: Command): void {
  command.description('Check each step from the name to the keyspace, and the settings; changes nothing');
  const gather = addSettings(command, [...keysOf('Connection'), ...SERVING]);
  command.action(async () => {
    const settings = resolveSettings(await gather(), { needsKeyspace: false });
    process.exitCode = await (await import('./commands/doctor.js')).doctor(settings);
  });
}

function addSchema(command: Command): void {
  command
    .description("Print a keyspace's GraphQL schema, for code generators and schema checks")
    .option('--role <name>', 'Print what this role of the configuration sees')
    .addOption(
      new Option('--format <name>', "sdl, or apollo for a module of Apollo Client's cache settings")
        .choices(['sdl', 'apollo'])
        .default('sdl'),
    );
  const gather = addSettings(command, [...keysOf('Connection', 'Keyspaces'), 'allowSql']);
  command.action(async ({ role, format }: { role?: string; format: 'sdl' | 'apollo' }) => {
    const settings = resolveSettings(await gather());
    process.stdout.write(await (await import('./commands/schema.js')).schemaText(settings, role, format));
  });
}

const JOB_COMMANDS = {
  copy: {
    description: 'Copy a table, with a progress bar',
    tables: { source: 'keyspace.table to read', target: 'keyspace.table to write' },
    load: () => import('./commands/copy.js'),
  },
  purge: {
    description: 'Delete any number of rows, or cells of them, with a progress bar',
    tables: { table: 'keyspace.table to delete from' },
    load: () => import('./commands/purge.js'),
  },
  compare: {
    description: 'Compare two tables, and repair the second if asked to',
    tables: { source: 'keyspace.table that is right', target: 'keyspace.table to check' },
    load: () => import('./commands/compare.js'),
  },
};

async function addJobCommand(command: Command, isWanted: boolean): Promise<void> {
  const { description, tables, load } = JOB_COMMANDS[command.name() as keyof typeof JOB_COMMANDS];
  command.description(description);
  for (const [name, help] of Object.entries(tables)) command.argument(`[${name}]`, help);
  if (!isWanted) return;
  const [{ addJobOptions, runJob }, { command: own }] = await Promise.all([import('./commands/run-job.js'), load()]);
  addJobOptions(command, own);
  const gather = addSettings(command, [
    ...keysOf('Connection', 'Throughput', 'Jobs'),
    'keyspace',
    'scanConcurrency',
    'scanSplits',
    'fetchRows',
  ]);
  command.action(async () => {
    const settings = resolveSettings(await gather(), { needsKeyspace: false });
    process.exitCode = await runJob(own, command.args, command.opts(), settings);
  });
}

async function addJobs(command: Command, isWanted: boolean): Promise<void> {
  command.description('List the stored jobs, or show or cancel one').argument('[id]', 'The id of a job');
  if (!isWanted) return;
  const { addJobsOptions, showJobs } = await import('./commands/jobs.js');
  addJobsOptions(command);
  const gather = addSettings(command, [...keysOf('Connection', 'Jobs'), 'keyspace']);
  command.action(async (id, options) =>
    showJobs(id, options, resolveSettings(await gather(), { needsKeyspace: false })),
  );
}

function addSql(command: Command): void {
  command
    .description('Run SQL: the statements given, those on the standard input, or a shell on a terminal')
    .argument('[text]', 'Statements, with semicolons between them')
    .addOption(
      new Option('--format <name>', 'Of the results (default: table, or by the name of --output)').choices([
        'table',
        'csv',
        'jsonl',
        'parquet',
      ]),
    )
    .option('--output <file>', 'Write the result to a .parquet, .csv or .jsonl file')
    .option('--force', 'Replace that file if it exists')
    .option('--timing', "Print each statement's rows and time to the standard error, as the shell does");
  const own = ['keyspace', 'scanConcurrency', 'scanSplits', 'fetchRows', 'sqlMemoryMb', 'sqlSpillMb'] as const;
  const gather = addSettings(command, [...keysOf('Connection', 'Throughput'), ...own]);
  command.action(async (text: string | undefined, options) => {
    const settings = resolveSettings(await gather());
    process.exitCode = await (await import('./commands/sql.js')).runSql(text, options, settings);
  });
}

function addSparkBundle(command: Command): void {
  command
    .description('Write what a notebook or a scheduler needs to run jobs on Spark')
    .argument('<folder>', 'Where to write it');
  const scanning = ['scanConcurrency', 'scanSplits', 'fetchRows'] as const;
  const gather = addSettings(command, [...keysOf('Connection', 'Throughput', 'Jobs'), ...scanning]);
  command.action(async (folder: string) => {
    const settings = resolveSettings(await gather(), { needsKeyspace: false });
    (await import('./commands/spark-bundle.js')).sparkBundle(folder, settings);
  });
}

const TRANSFER = [...keysOf('Connection', 'Throughput'), 'scanConcurrency'] as const;

async function addExport(command: Command, isWanted: boolean): Promise<void> {
  command
    .description('Write a table to a CSV, JSON Lines or Parquet file')
    .argument('<table>', 'keyspace.table to read')
    .argument('<file>', '.csv or .jsonl, either with .gz, or .parquet; - is the standard output');
  if (!isWanted) return;
  (await import('./commands/file-flags.js')).addFileOptions(command, 'export');
  const gather = addSettings(command, [...TRANSFER, 'scanSplits', 'fetchRows']);
  command.action(async (table, file, options) => {
    const settings = resolveSettings(await gather(), { needsKeyspace: false });
    process.exitCode = await (await import('./commands/export.js')).runExport(table, file, options, settings);
  });
}

async function addImport(command: Command, isWanted: boolean): Promise<void> {
  command
    .description('Read CSV, JSON Lines or Parquet files into a table')
    .usage('[options] <files...> <table>')
    .argument('<files...>', 'Files, folders of them, or - for the standard input; then keyspace.table to write');
  if (!isWanted) return;
  (await import('./commands/file-flags.js')).addFileOptions(command, 'import');
  const gather = addSettings(command, TRANSFER);
  command.action(async (words, options) => {
    const settings = resolveSettings(await gather(), { needsKeyspace: false });
    process.exitCode = await (await import('./commands/import.js')).runImport(words, options, settings);
  });
}

function addApply(command: Command): void {
  command
    .description('Run .cql files, and wait for the cluster to agree on the schema')
    .argument('<files...>', 'Files to run in order, each starting in --keyspace if given; - is the standard input')
    .option('--keep-going', 'Report each statement that fails and go on with the next; exit with 1 if any did');
  const gather = addSettings(command, [...keysOf('Connection', 'Throughput'), 'keyspace', 'timeoutMs']);
  command.action(async (files: string[], options) => {
    const settings = resolveSettings(await gather(), { needsKeyspace: false });
    process.exitCode = await (await import('./commands/apply.js')).apply(files, options, settings);
  });
}

export async function buildProgram(args: readonly string[]): Promise<Command> {
  const { version, description } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));
  const program = new Command('cqlgate')
    .description(description)
    .version(version, '-v, --version', 'Print the version')
    .helpOption('-h, --help', 'Print this help')
    .helpCommand('help [command]', "Print a command's help")
    .enablePositionalOptions()
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: () => {} });
  addDemo(program.command('demo'));
  addServe(program.command('serve'));
  addDoctor(program.command('doctor'));
  addSchema(program.command('schema'));
  for (const name of Object.keys(JOB_COMMANDS)) await addJobCommand(program.command(name), args.includes(name));
  await addJobs(program.command('jobs'), args.includes('jobs'));
  addSql(program.command('sql'));
  addSparkBundle(program.command('spark-bundle'));
  await addExport(program.command('export'), args.includes('export'));
  await addImport(program.command('import'), args.includes('import'));
  addApply(program.command('apply'));
  for (const command of [program, ...program.commands]) {
    command.exitOverride((error) => {
      throw usageError(command, error);
    });
  }
  return program;
}
