import type { Answers, Scan } from '../data/answers.js';
import { fullName, type Table } from '../data/rows.js';
import { post } from '../harness/http.js';
import type { Service } from '../harness/service.js';

/** A process that scans and copies tables. */
export interface Contender {
  readonly service: Service;
  scan<S extends Scan>(scan: S, table: Table): Promise<Answers[S]>;
  /** Copies the values, into a table that exists. */
  copy(source: Table, target: Table): Promise<void>;
}

/** The floor and Spark take a job as a path: /JOB/KEYSPACE.TABLE[/KEYSPACE.TARGET]. */
export const jobServer = (service: Service): Contender => ({
  service,
  scan: (scan, table) => post(`${service.origin}/${scan}/${fullName(table)}`),
  copy: (source, target) => post(`${service.origin}/copy/${fullName(source)}/${fullName(target)}`),
});
