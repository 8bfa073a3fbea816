import { spawnSync } from 'node:child_process';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { userFolder } from '../../src/local/folders.js';
import { lockFolder } from '../../src/local/lock.js';
import { findProgram } from '../../src/local/programs.js';
import { installJava } from './install-java.js';

/** Releases of PyPI's `pyspark`, which is Apache's own build. */
export const SPARK_VERSIONS = { '3.5': '3.5.10', '4': '4.3.0' } as const;

export type SparkLine = keyof typeof SPARK_VERSIONS;

export interface InstalledSpark {
  readonly version: string;
  /** Has `bin/spark-submit` and `bin/spark-class`. */
  readonly home: string;
  readonly javaHome: string;
  readonly python: string;
  /** What Spark's scripts and `import pyspark` need. It keeps all that Spark listens on to loopback. */
  readonly env: Record<string, string>;
}

function download(python: string, version: string, folder: string): void {
  console.log(`Installing pyspark ${version} from PyPI...`);
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  const args = ['-m', 'pip', 'install', '--quiet', '--no-compile', '--target', partial, `pyspark==${version}`];
  if (spawnSync(python, args, { stdio: 'inherit' }).status !== 0)
    throw new Error(`pip could not install pyspark ${version}. Spark 4 needs Python 3.11 or later.`);
  renameSync(partial, folder);
}

/** Real Spark, in the user's cache folder. It is downloaded the first time. */
export async function installSpark(line: SparkLine): Promise<InstalledSpark> {
  const version = SPARK_VERSIONS[line];
  const python = findProgram('python3');
  if (!python) throw new Error('Spark is installed with pip, and there is no python3 on the PATH.');
  const folder = join(userFolder('cache'), `pyspark-${version}`);
  const lock = await lockFolder(userFolder('cache'), () => {});
  try {
    const javaHome = await installJava([17], 'Spark');
    if (!existsSync(folder)) download(python, version, folder);
    const home = join(folder, 'pyspark');
    const env = {
      JAVA_HOME: javaHome,
      SPARK_HOME: home,
      SPARK_LOCAL_IP: '127.0.0.1',
      SPARK_LOCAL_HOSTNAME: '127.0.0.1',
      // Without it, Spark's launcher looks for a source tree's build folders.
      SPARK_SCALA_VERSION: line === '3.5' ? '2.12' : '2.13',
      PYSPARK_PYTHON: python,
      PYTHONPATH: [folder, process.env.PYTHONPATH].filter(Boolean).join(delimiter),
    };
    return { version, home, javaHome, python, env };
  } finally {
    lock.release();
  }
}
