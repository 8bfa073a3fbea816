// One file, since every cluster and every application takes a while to start.
import { describe } from 'vitest';
import { SPARK_VERSIONS, type SparkLine } from '../support/install-spark.js';
import { testFaults } from './faults.js';
import { testInNotebook, testScheduled } from './in-notebook.js';
import { testLaunched, useLockedCassandra } from './launched.js';
import { useNotebook } from './notebook.js';
import { useSpark } from './support.js';

const locked = useLockedCassandra();

// `-t "Spark 4"` picks one.
describe.each(Object.keys(SPARK_VERSIONS).sort() as SparkLine[])('Spark %s', (line) => {
  const spark = useSpark(line);
  describe('launched by cqlgate', () => testLaunched(spark, locked));
  describe('in a notebook', () => {
    const notebook = useNotebook(spark);
    describe('as it should go', () => testInNotebook(notebook));
    describe('under faults', () => testFaults(spark, notebook));
  });
  describe('from a scheduler', () => testScheduled(spark));
});
