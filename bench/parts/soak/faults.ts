import { setTimeout as sleep } from 'node:timers/promises';
import * as proxy from '../../../test/support/proxy.js';
import { scramble } from '../../data/rows.js';

/** Each action, the statements that it may strike, and one in how many of them it does. */
const STRAY_FAULTS: [proxy.Action, 'read' | 'write', oneIn: number][] = [
  [proxy.overloaded(20), 'read', 100],
  [proxy.overloaded(20), 'write', 100],
  [proxy.readTimeout(), 'read', 300],
  [proxy.writeTimeout(), 'write', 300],
  [proxy.afterApplying(proxy.writeTimeout()), 'write', 300],
  [proxy.unavailable(), 'write', 300],
  [proxy.delay(200), 'read', 300],
  [proxy.afterApplying(proxy.cut()), 'write', 20_000],
  [proxy.afterApplying(proxy.drop()), 'write', 20_000],
];

/** Makes single statements fail from now on. Gives a function that counts how many have. */
export function strikeStatements(target: proxy.CqlProxy): () => number {
  let draws = 0;
  const rules = STRAY_FAULTS.map(([action, kind, oneIn]) =>
    target.on((seen) => seen.kind === kind && scramble(++draws) % oneIn === 0, action),
  );
  return () => rules.reduce((total, rule) => total + rule.hits, 0);
}

/** How often a fault strikes all statements at once. */
const SPELLS = 18;

/** Over `seconds`, cuts every connection, goes away for a while and throttles, in turn. */
export async function strikeConnections(target: proxy.CqlProxy, seconds: number): Promise<void> {
  const gapMs = (seconds * 1000) / SPELLS;
  const spellMs = gapMs / 10;
  const spells = [
    () => target.cut(),
    async () => {
      await target.goAway();
      await sleep(spellMs);
      await target.comeBack();
    },
    async () => {
      target.budget(300);
      await sleep(spellMs);
      target.budget();
    },
  ];
  for (let spell = 0; spell < SPELLS; spell++) {
    await Promise.all([sleep(gapMs), sleep(gapMs / 2).then(spells[spell % spells.length])]);
  }
}
