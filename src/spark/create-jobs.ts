import type { JobOptions } from '../jobs/context.js';
import { Jobs } from '../jobs/jobs.js';

/** The jobs of a gateway or a command. With `spark.submit`, it launches those that are to run on Spark. */
export async function createJobs(options: JobOptions): Promise<Jobs> {
  const { settings, observer } = options;
  const submit = settings.spark?.submit;
  if (submit === undefined) return new Jobs(options);
  const { SparkLauncher } = await import('./launcher.js');
  const jobs: Jobs = new Jobs({ ...options, launcher: new SparkLauncher(submit, settings, observer, () => jobs) });
  return jobs;
}
