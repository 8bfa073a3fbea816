// The entry of the script that Spark ships. The build puts it in one file with all that it imports.
import { runDriver } from './driver/run-driver.js';
import { runExecutor } from './executor/run-executor.js';

if (Number.parseInt(process.versions.node, 10) < 20) {
  console.error(`Error: cqlgate needs Node.js 20 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

// Python may be killed at any time, and there is then still a job to let go of.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

void (process.argv[2] === 'driver' ? runDriver() : runExecutor()).then(() => process.exit());
