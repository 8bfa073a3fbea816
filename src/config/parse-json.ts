import { getNodeValue, type Node, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import { badInput } from '../base/errors.js';
import { lineAt } from './read-text.js';

/** JSON, with comments and trailing commas allowed. Unlike those of `JSON.parse`, its errors quote no value. */
export function parseJson(text: string, name: string): unknown {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true });
  const [error] = errors;
  if (error) {
    const cause = printParseErrorCode(error.error).replace(/\B[A-Z]/g, ' $&');
    throw badInput(`${name}:${lineAt(text, error.offset)}: This is not JSON (${cause.toLowerCase()}).`);
  }
  const repeated = repeatedKey(tree as Node);
  if (repeated) throw badInput(`${name}:${lineAt(text, repeated.offset)}: The key "${repeated.value}" is given twice.`);
  return getNodeValue(tree as Node);
}

/** The later of two would silently win, and the earlier may be the one that hides a column. */
function repeatedKey({ type, children = [] }: Node): Node | undefined {
  const seen = new Set<unknown>();
  for (const child of children) {
    const key = type === 'object' ? child.children?.[0] : undefined;
    const repeated = key && seen.has(key.value) ? key : repeatedKey(child);
    if (repeated) return repeated;
    seen.add(key?.value);
  }
  return undefined;
}
