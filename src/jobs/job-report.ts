import type { Job, JobStatus } from './job.js';

/** A job as its users see it. */
export interface JobReport
  extends Pick<Job, 'id' | 'source' | 'target'>,
    Omit<JobStatus, 'round' | 'lease' | 'cancel' | 'checkpoint' | 'seconds'> {
  readonly rowsRead: number;
  readonly createdAt: string;
}

export function differencesIn({ verification }: Pick<JobStatus, 'verification'>): number {
  return verification ? verification.missing + verification.different + verification.extra : 0;
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

export function reportOf({ id, source, target, createdAt, status }: Job): JobReport {
  const { rowsWritten, rowsSkipped, rowsFailed } = status;
  const warnings = [...status.warnings];
  if (rowsSkipped > 0)
    warnings.push(
      `${counted(rowsSkipped, 'row')} could not be copied: the key in the target would be null, empty or too long.`,
    );
  if (differencesIn(status) > 0)
    warnings.push(`Verification found a difference in ${counted(differencesIn(status), 'row')}.`);
  const rowsRead = rowsWritten + rowsSkipped + rowsFailed;
  return { ...status, id, source, target, createdAt: createdAt.toISOString(), rowsRead, warnings };
}
