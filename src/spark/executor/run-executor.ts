// The process beside one Python worker of an executor. It runs that worker's tasks, one at a time.
import { setTimeout as sleep } from 'node:timers/promises';
import { BEAT_MS, type DriverCalls, type TaskName } from '../calls.js';
import { type Address, type Caller, dial } from '../channel.js';
import { fromPython, tellPython, wordsFor } from '../python-link.js';
import { Attempt } from './attempt.js';
import { Databases } from './databases.js';

/** What Python asks for. Spark tries it again if the answer is an error, and in the end fails the job with its words. */
interface Order extends TaskName {
  readonly address: Address;
  /** The target's. */
  readonly cluster?: string;
}

async function runTask(driver: Caller<DriverCalls>, databases: Databases, name: TaskName): Promise<void> {
  for (; ; await sleep(BEAT_MS)) {
    const askedAt = performance.now();
    const grant = await driver.call('claim', name);
    if (grant === 'over') return;
    if (grant !== 'wait') return new Attempt(driver, databases, name, grant.task).run(grant, askedAt);
  }
}

/** Resolves when Python or the driver has gone. The process must then end at once, and write nothing more. */
export function runExecutor(): Promise<void> {
  return new Promise((end) => {
    let driver: Caller<DriverCalls> | undefined;
    let databases: Databases | undefined;
    const serve = async ({ address, cluster, ...name }: Order): Promise<void> => {
      if (!driver) {
        driver = await dial<DriverCalls>(address);
        void driver.closed.then(end);
      }
      databases ??= await Databases.open(await driver.call('settings', null));
      await databases.reach(cluster);
      await runTask(driver, databases, name);
    };
    for (const signal of ['SIGHUP', 'SIGTERM']) process.once(signal, () => end());
    void (async () => {
      for await (const order of fromPython<Order>())
        void serve(order).then(
          () => tellPython({}),
          (error) => tellPython({ error: wordsFor(error) }),
        );
      end();
    })();
  });
}
