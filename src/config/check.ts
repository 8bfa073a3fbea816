// The checks that settings are built from. Loading a schema library would add a tenth of a second to every start.
import { badInput, type GatewayError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';

/** Gives `value` in its checked form, or throws an error that calls it `at`. Text is accepted for any flag's value. */
export type Check<T> = (value: unknown, at: string) => T;

/** The hint is part of the message, since a program that embeds the gateway may print nothing else. */
export const refusal = (message: string, hint?: string): GatewayError =>
  badInput(hint ? `${message} ${hint}` : message);

/** Only a short word is ever repeated: anything longer may be a secret that landed in the wrong place. */
export function wrongValue(at: string, expected: string, value?: unknown, hint?: string): GatewayError {
  const isWord = ['string', 'number', 'boolean'].includes(typeof value) && /^[\w.+-]{0,20}$/.test(String(value));
  return refusal(`${at} must be ${expected}${isWord ? `, not "${value}"` : ''}.`, hint);
}

export const text: Check<string> = (value, at) => {
  if (typeof value !== 'string' || value === '') throw wrongValue(at, 'a string that is not empty');
  return value;
};

export const boolean: Check<boolean> = (value, at) => {
  const word = typeof value === 'object' ? '' : String(value).trim().toLowerCase();
  if (['true', 'yes', 'on', '1'].includes(word)) return true;
  if (['false', 'no', 'off', '0'].includes(word)) return false;
  throw wrongValue(at, 'true or false', value);
};

function toNumber(value: unknown): number {
  if (typeof value === 'number') return value;
  return typeof value === 'string' && /^(\d+(\.\d*)?|\.\d+)(e\d+)?$/i.test(value.trim()) ? Number(value) : Number.NaN;
}

export const integer =
  (min: number, max = Number.MAX_SAFE_INTEGER): Check<number> =>
  (value, at) => {
    const number = toNumber(value);
    if (Number.isInteger(number) && number >= min && number <= max) return number;
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw wrongValue(at, `a whole number ${range}`, value);
  };

export const positive: Check<number> = (value, at) => {
  const number = toNumber(value);
  if (Number.isFinite(number) && number > 0) return number;
  throw wrongValue(at, 'a number above 0', value);
};

/** Letter case does not count. */
export const oneOf =
  <const T extends string>(choices: readonly T[]): Check<T> =>
  (value, at) => {
    const word = typeof value === 'string' ? value.trim() : '';
    const choice = choices.find((candidate) => candidate.toLowerCase() === word.toLowerCase());
    if (choice !== undefined) return choice;
    throw wrongValue(at, `one of ${choices.join(', ')}`, value, word && didYouMean(word, choices));
  };

export const arrayOf =
  <T>(item: Check<T>): Check<readonly T[]> =>
  (value, at) => {
    if (!Array.isArray(value)) throw wrongValue(at, 'an array');
    return Array.from(value, (element, index) => item(element, `${at}[${index}]`));
  };

/** An array, or one string with commas. Repeats are dropped. */
export const listOf =
  <T extends string>(item: Check<T>): Check<readonly T[]> =>
  (value, at) => {
    if (Array.isArray(value)) return [...new Set(arrayOf(item)(value, at))];
    if (typeof value !== 'string') throw wrongValue(at, 'a string or an array of strings');
    const parts = value.split(',').map((part) => part.trim());
    return [...new Set(parts.filter((part) => part !== '').map((part) => item(part, at)))];
  };

export const anyObject: Check<Record<string, unknown>> = (value, at) => {
  if (Object.prototype.toString.call(value) !== '[object Object]') throw wrongValue(at || 'The settings', 'an object');
  return value as Record<string, unknown>;
};

export function pathTo(at: string, key: string): string {
  if (!/^[A-Za-z_]\w*$/.test(key)) return `${at}[${JSON.stringify(key)}]`;
  return at === '' ? key : `${at}.${key}`;
}

/** The result has no prototype, so that a name out of a request or a token cannot find `constructor` in it. */
export const recordOf =
  <T>(entry: Check<T>, key: Check<string> = text): Check<Readonly<Record<string, T>>> =>
  (value, at) => {
    const record: Record<string, T> = Object.create(null);
    for (const [name, given] of Object.entries(anyObject(value, at))) {
      record[key(name, `The key of ${pathTo(at, name)}`)] = entry(given, pathTo(at, name));
    }
    return record;
  };

type Fields<T> = { readonly [K in keyof T]-?: Check<Exclude<T[K], undefined>> };

/** An object with no keys but those of `fields`. A key whose value is undefined counts as absent. */
export const objectOf =
  <T>(fields: Fields<T>, required: readonly (keyof T & string)[] = []): Check<T> =>
  (value, at) => {
    const checks: Record<string, Check<unknown>> = fields;
    const checked: Record<string, unknown> = {};
    for (const [key, given] of Object.entries(anyObject(value, at))) {
      const check = Object.hasOwn(checks, key) ? checks[key] : undefined;
      if (!check) throw unknownKey(at, key, Object.keys(checks));
      if (given !== undefined) checked[key] = check(given, pathTo(at, key));
    }
    const missing = required.find((key) => !(key in checked));
    if (missing) throw refusal(`${pathTo(at, missing)} is missing.`);
    return checked as T;
  };

function unknownKey(at: string, key: string, known: readonly string[]): GatewayError {
  const suggestion = didYouMean(key, known);
  const hint = suggestion ?? (known.length <= 10 ? `The keys are ${known.join(', ')}.` : undefined);
  // `apiKeys: [{ "<the key>": "admin" }]` is an easy mistake.
  if (!suggestion && at.includes('apiKeys')) return refusal(`${at} has an unknown key.`, hint);
  return refusal(`${pathTo(at, key)} is not a setting.`, hint);
}

/** `check`, and then a rule about the checked value as a whole. */
export const refine =
  <T>(check: Check<T>, rule: (value: T, at: string) => void): Check<T> =>
  (value, at) => {
    const checked = check(value, at);
    rule(checked, at);
    return checked;
  };
