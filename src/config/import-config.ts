import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import module from 'node:module';
import { pathToFileURL } from 'node:url';
import { badInput, messageOf } from '../base/errors.js';

type Load = (url: string, context: object, next: (url: string, context: object) => unknown) => unknown;

/** Node reads neither UTF-16 nor `.MJS`. A hook hands it the text under the file's own address, so its imports work. */
function supplySource(url: string, source: string): void {
  const loaded = { format: 'module', source, shortCircuit: true };
  // Node 20 has only `register`, which later releases deprecate in favor of `registerHooks`.
  const { registerHooks } = module as { registerHooks?: (hooks: { load: Load }) => void };
  if (registerHooks) {
    registerHooks({ load: (asked, context, next) => (asked === url ? loaded : next(asked, context)) });
    return;
  }
  const hooks = `let url, loaded;
    export const initialize = (data) => void ({ url, loaded } = data);
    export const load = (asked, context, next) => (asked === url ? loaded : next(asked, context));`;
  module.register(`data:text/javascript,${encodeURIComponent(hooks)}`, { data: { url, loaded } });
}

function lineOf(error: unknown, url: string, source: string): string | undefined {
  const inStack = error instanceof Error ? error.stack?.split(`${url}:`)[1]?.match(/^\d+/)?.[0] : undefined;
  if (inStack || !(error instanceof SyntaxError)) return inStack;
  // The error of a module that does not parse has no position; only Node's own report of it does.
  const check = spawnSync(process.execPath, ['--check', '--input-type=module'], { input: source, encoding: 'utf8' });
  return check.stderr?.match(/^\[stdin\]:(\d+)/)?.[1];
}

/** A password that lacks its quotes would otherwise be repeated as the name of a variable. */
const withoutNames = (message: string): string =>
  message.replace(/^\S+ is not defined$/, 'A name is not defined').replace(/^(Unexpected identifier) .*/, '$1');

/** The default export of the module at `path`, whose decoded text is `source`. */
export async function importConfig(path: string, source: string, bytes: Buffer): Promise<unknown> {
  const url = pathToFileURL(realpathSync(path)).href;
  const isUtf16 = bytes.includes(0);
  if (isUtf16 || !url.endsWith('.mjs')) supplySource(url, source);
  const exports: { default?: unknown } = await import(url).catch((error: unknown) => {
    const line = lineOf(error, url, source);
    throw badInput(`${path}${line ? `:${line}` : ''}: ${withoutNames(messageOf(error)).replace(/\.?$/, '.')}`);
  });
  if (exports.default === undefined) throw badInput(`${path} exports no settings.`, 'Write: export default { ... }');
  return exports.default;
}
