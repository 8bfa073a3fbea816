import { type Check, integer, objectOf, recordOf, refine, refusal, text, wrongValue } from './check.js';
import type { SparkConfig } from './settings.js';

const propertyName = refine(text, (name, at) => {
  if (!/^spark\.[^\s=]+$/.test(name)) throw wrongValue(at, 'the name of a Spark property, such as spark.cores.max');
});

const propertyValue: Check<string> = (value, at) => {
  if (!['string', 'number', 'boolean'].includes(typeof value)) throw wrongValue(at, 'a string, number or boolean');
  return String(value);
};

export const checkSpark = refine(
  objectOf<SparkConfig>({
    submit: text,
    master: text,
    conf: recordOf(propertyValue, propertyName),
    node: text,
    tasks: integer(1, 100_000),
    port: integer(1, 65_535),
  }),
  ({ submit, master, conf }, at) => {
    if (submit || !(master || conf)) return;
    throw refusal(`${at}.${master ? 'master' : 'conf'} is for spark-submit, and ${at}.submit does not name one.`);
  },
);
