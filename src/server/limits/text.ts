import { limitExceeded } from '../../base/errors.js';
import { selectionTooDeep, tooManyTokens, valueTooDeep } from './errors.js';
import type { Limits } from './limits.js';

/** Inline fragments open braces without adding a level of selection; `checkSelections` applies the exact limit. */
const SPARE_BRACES = 200;
/** graphql-js compares an unknown name with every known one, in memory that follows the name's length. */
const MAX_NAME_LENGTH = 4096;
/** An escape or a line of a string costs the lexer about this much of what a token does. */
const STRING_PIECE = 0.25;

const WORD = /[\w.+-]+/y;
const COMMENT = /[^\n\r]*/y;

function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : at + 1;
}

/** Follows a document's brackets and counts its tokens. It keeps nothing, and leaves syntax errors to the parser. */
class Scanner {
  tokens = 0;
  #at = 0;
  #parentheses = 0;
  #selectionDepth = 0;
  #valueDepth = 0;

  constructor(
    private readonly text: string,
    private readonly limits: Limits,
  ) {}

  scan(): void {
    while (this.#at < this.text.length) {
      const char = this.text[this.#at] as string;
      if (char <= ' ' || char === ',') this.#at++;
      else this.#token(char);
    }
  }

  #token(char: string): void {
    if (char === '"') this.#string();
    else if (char === '#') this.#at = endOf(COMMENT, this.text, this.#at);
    else if ('()[]{}'.includes(char)) this.#bracket(char);
    else this.#word(char);
    if (++this.tokens > this.limits.maxTokens) throw tooManyTokens(this.limits);
  }

  #bracket(char: string): void {
    this.#at++;
    const step = '([{'.includes(char) ? 1 : -1;
    if (char === '(' || char === ')') this.#parentheses += step;
    else if (this.#parentheses > 0) this.#valueDepth += step;
    else this.#selectionDepth += step;
    if (this.#valueDepth > this.limits.maxValueDepth) throw valueTooDeep(this.limits);
    if (this.#selectionDepth > this.limits.maxDepth + SPARE_BRACES) throw selectionTooDeep(this.limits);
  }

  #word(first: string): void {
    const start = this.#at;
    this.#at = endOf(WORD, this.text, start);
    if (this.#at - start > MAX_NAME_LENGTH && !/[\d-]/.test(first)) {
      throw limitExceeded(`A name is longer than ${MAX_NAME_LENGTH} characters.`);
    }
  }

  #string(): void {
    const { text } = this;
    const quote = text.startsWith('"""', this.#at) ? '"""' : '"';
    let at = this.#at + quote.length;
    for (; at < text.length; at++) {
      const char = text[at];
      if (char === '"' && text.startsWith(quote, at)) break;
      if (char === '\\' || char === '\n' || char === '\r') this.tokens += STRING_PIECE;
      // In a block string a backslash escapes nothing but the closing quotes.
      if (char === '\\' && (quote === '"' || text.startsWith(quote, at + 1))) at += quote.length;
    }
    this.#at = at + quote.length;
  }
}

/** Refuses a document that would overflow the parser's stack or fill the heap. Returns about how many tokens it has. */
export function checkText(text: string, limits: Limits): number {
  const scanner = new Scanner(text, limits);
  scanner.scan();
  return Math.ceil(scanner.tokens);
}
