// Tells SQL's own words from its strings, quoted names and comments. Parsing is DuckDB's work.

const OPENING = /(?<![\w$])[eE]'|['"`]|--|\/\*|(?<![\w$])\$(?:[A-Za-z_]\w*)?\$/g;

/** Where the string, name or comment ends whose `opening` ends at `from`; undefined if it is never closed. */
function endOf(text: string, opening: string, from: number): number | undefined {
  if (opening === '--') return from + text.slice(from).search(/[\r\n]|$/);
  const isEscaped = /^e'/i.test(opening);
  if (opening !== '/*' && !isEscaped) {
    const at = text.indexOf(opening, from);
    return at < 0 ? undefined : at + opening.length;
  }
  const marks = isEscaped ? /\\.|''|'/gs : /\/\*|\*\//g;
  marks.lastIndex = from;
  let depth = 1;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    if (mark[0] === '/*') depth++;
    else if ((mark[0] === '*/' || mark[0] === "'") && --depth === 0) return marks.lastIndex;
  }
  return undefined;
}

export interface Lexed {
  /** With plain spaces for unusual ones, and for comments. DuckDB would replace the former too, and so shift its offsets. */
  readonly clean: string;
  /** The same, with each string and quoted name as a run of quotes. Both are as long as the text. */
  readonly masked: string;
}

const UNUSUAL_SPACE = /[^\S\r\n\t]|[\u200b-\u200f\u2060]/g;

export function lex(text: string): Lexed {
  let [clean, masked] = ['', ''];
  for (let at = 0; ; ) {
    OPENING.lastIndex = at;
    const open = OPENING.exec(text);
    const code = text.slice(at, open?.index).replace(UNUSUAL_SPACE, ' ');
    if (!open) return { clean: clean + code, masked: masked + code };
    const end = endOf(text, open[0], OPENING.lastIndex);
    const inner = text.slice(open.index, end);
    const isComment = end !== undefined && (open[0] === '--' || open[0] === '/*');
    const blank = isComment ? inner.replace(/[^\r\n]/g, ' ') : undefined;
    clean += code + (blank ?? inner);
    masked += code + (blank ?? "'".repeat(inner.length));
    at = end ?? text.length;
  }
}

/** The same text with spaces for its first `length` characters, so that the rest keeps its lines and columns. */
export const blankStart = (text: string, length: number): string =>
  text.slice(0, length).replace(/[^\r\n]/g, ' ') + text.slice(length);
