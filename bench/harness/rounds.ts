import { messageOf } from '../../src/base/errors.js';
import { digits } from './format.js';
import { progress } from './progress.js';

export interface Timed<T> {
  readonly seconds: number;
  readonly result: T;
}

export async function timed<T>(work: () => Promise<T>): Promise<Timed<T>> {
  const start = performance.now();
  const result = await work();
  return { seconds: (performance.now() - start) / 1000, result };
}

/**
 * Runs each contender once a round and gives their figures by name. Each round starts with the next contender, so that
 * none always follows the same other. An undefined contender is left out, and has no figures.
 */
export async function alternate<Name extends string>(
  work: string,
  rounds: number,
  contenders: Record<Name, (() => Promise<number>) | undefined>,
): Promise<Record<Name, number[]>> {
  const names = Object.keys(contenders) as Name[];
  const figures = Object.fromEntries(names.map((name) => [name, [] as number[]])) as Record<Name, number[]>;
  const present = names.filter((name) => contenders[name]);
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < present.length; turn++) {
      const name = present[(round + turn) % present.length]!;
      const figure = await contenders[name]!().catch((cause) => {
        throw new Error(`${work}, ${name}: ${messageOf(cause)}`, { cause });
      });
      figures[name].push(figure);
    }
    const line = present.map((name) => `${name} ${digits(figures[name][round]!)}`).join(', ');
    progress(`${work}, round ${round + 1} of ${rounds}: ${line}`);
  }
  return figures;
}
