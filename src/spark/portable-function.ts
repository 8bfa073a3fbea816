import type { ComputedConfig } from '../config/settings.js';

type RowFunction = ComputedConfig['value'];

/**
 * Makes a computed field's function again from its text. What it closed over is not there, and `process` is another
 * machine's, so a function that reaches for either fails, even if it catches the error or only asks `typeof`.
 */
export function reviveFunction(source: string, onOutsideName: (name: string) => void): RowFunction {
  let outside: string | undefined;
  const scope = new Proxy(
    {},
    {
      has: (_, name) => name === 'process' || !(name in globalThis),
      get(_, name) {
        if (typeof name === 'symbol') return undefined;
        outside = name;
        onOutsideName(name);
        throw new ReferenceError(`${name} is not defined`);
      },
    },
  );
  const evaluate = (text: string): unknown => new Function('scope', `with (scope) return (${text}\n)`)(scope);
  let revived: RowFunction;
  try {
    revived = evaluate(source) as RowFunction;
  } catch {
    // The text of a method is no expression.
    revived = Object.values(evaluate(`{${source}}`) as object)[0];
  }
  const checked: RowFunction = (row) => {
    const value = revived(row);
    if (outside !== undefined) throw new ReferenceError(`${outside} is not defined`);
    return value;
  };
  // So that it can be sent on.
  return Object.assign(checked, { toString: () => source });
}
