/** What `JSON.stringify` writes as more than itself, half of a surrogate pair aside. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what JSON escapes
const ESCAPED = /["\\\u0000-\u001f]/;
const [QUOTE, BACKSLASH, SPACE] = [0x22, 0x5c, 0x20];
/** The control characters with an escape of two characters, as bits: \b, \t, \n, \f and \r. */
const SHORT_ESCAPES = (1 << 8) | (1 << 9) | (1 << 10) | (1 << 12) | (1 << 13);

function textSize(text: string): number {
  let size = Buffer.byteLength(text) + 2;
  const first = text.search(ESCAPED);
  for (let at = first < 0 ? text.length : first; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code < SPACE) size += SHORT_ESCAPES & (1 << code) ? 1 : 5;
    else if (code === QUOTE || code === BACKSLASH) size++;
  }
  return size;
}

/** The bytes of a scalar's value as JSON in UTF-8. */
export function jsonSize(value: unknown): number {
  if (typeof value === 'string') return textSize(value);
  if (value === null || value === undefined) return 4;
  if (typeof value !== 'object') return String(value).length;
  let size = 1;
  if (Array.isArray(value)) for (const item of value) size += jsonSize(item) + 1;
  else for (const [key, item] of Object.entries(value)) size += textSize(key) + jsonSize(item) + 2;
  return Math.max(2, size);
}
