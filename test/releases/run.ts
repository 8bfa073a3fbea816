// npm run test:releases -- [RELEASE...] [what vitest takes, such as a file filter]
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { messageOf } from '../../src/base/errors.js';
import { CURRENT, isReleaseName, RELEASES, type ReleaseName } from '../../src/local/releases.js';
import { startCassandra } from '../../src/local/start-cassandra.js';
import { installJava } from '../support/install-java.js';

const KNOWN = Object.keys(RELEASES).filter(isReleaseName);

function readArguments(args: string[]) {
  const named = args.filter((arg) => /^\d+(\.\d+)*$/.test(arg) && !args[args.indexOf(arg) - 1]?.startsWith('-'));
  const unknown = named.find((name) => !isReleaseName(name));
  if (unknown) throw new Error(`There is no release ${unknown} to run. Choose from ${KNOWN.join(', ')}.`);
  return {
    releases: named.length > 0 ? named.filter(isReleaseName) : KNOWN.filter((name) => name !== CURRENT),
    forVitest: args.filter((arg) => !named.includes(arg)),
  };
}

async function passesOn(release: ReleaseName, forVitest: string[]): Promise<boolean> {
  console.log(`\nStarting Cassandra ${RELEASES[release].version}...`);
  const cassandra = await startCassandra({ release, heapMb: 4096 });
  try {
    const args = ['node_modules/vitest/vitest.mjs', 'run', '--config', 'test/releases/vitest.config.ts', ...forVitest];
    const env = { ...process.env, CQLGATE_TEST_CASSANDRA: cassandra.address, CQLGATE_TEST_THROWAWAY: '1' };
    const [code] = await once(spawn(process.execPath, args, { env, stdio: 'inherit' }), 'exit');
    return code === 0;
  } finally {
    await cassandra.stop();
  }
}

try {
  const { releases, forVitest } = readArguments(process.argv.slice(2));
  for (const name of [...releases, CURRENT]) await installJava(RELEASES[name].java, `Cassandra ${name}`);
  const verdicts: string[] = [];
  for (const release of releases) {
    const passed = await passesOn(release, forVitest);
    verdicts.push(`Cassandra ${RELEASES[release].version}: ${passed ? 'passed' : 'FAILED'}`);
    if (!passed) process.exitCode = 1;
  }
  console.log(verdicts.join('\n'));
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
