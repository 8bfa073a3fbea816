import { resolve } from 'node:path';
import { badInput, messageOf } from '../../base/errors.js';
import type { Settings } from '../../config/settings.js';
import { secretsIn } from '../../spark/shipment.js';
import { writeBundle } from '../../spark/write-bundle.js';
import { warn } from '../terminal/terminal.js';

function write(folder: string, settings: Settings): string[] {
  try {
    return writeBundle(folder, settings);
  } catch (error) {
    throw badInput(`The bundle could not be written to ${folder}: ${messageOf(error)}.`);
  }
}

export function sparkBundle(folder: string, settings: Settings): void {
  const files = write(folder, settings);
  console.log(`Wrote ${files.join(', ')} to ${folder}. Put the folder where Spark's driver can read it, and run:

  import sys; sys.path.insert(0, ${JSON.stringify(resolve(folder))})
  import cqlgate_spark
  cqlgate_spark.run(spark)`);
  const secrets = secretsIn(settings);
  if (secrets.length > 0) warn(`A bundle holds no secrets, so give these to run(): ${secrets.join(', ')}.`);
  if (files.includes('node') && process.platform !== 'linux')
    warn(`The Node.js in the bundle runs only on ${process.platform}. For other machines, set spark.node.`);
}
