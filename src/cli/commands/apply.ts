import type { Settings } from '../../config/settings.js';
import { openSession } from '../../session/open-session.js';
import { countOf, runScripts } from '../scripts/run-scripts.js';
import { readScript, type Script } from '../scripts/script.js';
import { stopSignal, terminalObserver } from '../terminal/terminal.js';

/** Every file is read before any is run, so a missing or broken one changes nothing. */
export async function apply(paths: readonly string[], settings: Settings): Promise<void> {
  const scripts: Script[] = [];
  for (const path of paths) scripts.push(await readScript(path));
  const session = await openSession(settings, terminalObserver());
  try {
    await runScripts(session, scripts, {
      keyspace: settings.keyspace[0],
      timeoutMs: settings.timeoutMs,
      signal: stopSignal(),
      onApplied: ({ name, statements }) => console.log(`Applied ${countOf(statements.length)} of ${name}.`),
    });
  } finally {
    await session.close();
  }
}
