import { javaIn } from '../../../src/local/programs.js';
import type { Bench } from '../../harness/part.js';
import { startService } from '../../harness/service.js';
import { type Contender, jobServer } from '../contender.js';
import { installSpark, type SparkInstallation } from './install.js';

/** Of java.base. Spark's launcher opens these on Java 17 (org.apache.spark.launcher.JavaModuleOptions). */
const OPENS = [
  ...['java.lang', 'java.lang.invoke', 'java.lang.reflect', 'java.io', 'java.net', 'java.nio', 'java.util'],
  ...['java.util.concurrent', 'java.util.concurrent.atomic', 'jdk.internal.ref', 'sun.nio.ch', 'sun.nio.cs'],
  ...['sun.security.action', 'sun.util.calendar'],
];

/** The default of `spark.driver.memory`. */
const HEAP = '-Xmx1g';

export async function launchSpark({ scope, database }: Bench, spark: SparkInstallation): Promise<Contender> {
  const opens = OPENS.map((name) => `--add-opens=java.base/${name}=ALL-UNNAMED`);
  const args = [HEAP, ...opens, '-cp', spark.classPath, 'SparkJobs', database.address];
  // Otherwise Spark listens on the machine's network address.
  const env = { SPARK_LOCAL_IP: '127.0.0.1' };
  return jobServer(await startService(scope, 'Spark', { command: javaIn(spark.javaHome), args, env }));
}

/** Undefined under `--no-spark`. */
export const startSpark = async (bench: Bench): Promise<Contender | undefined> =>
  bench.options.spark ? launchSpark(bench, await installSpark()) : undefined;
