// The dialect of Python's configparser, which cqlsh uses. npm's parsers cut a password at ; or # and unquote it.
import { refusal } from './check.js';

/** A key's value, unless it is absent or empty. Names go in any letter case. */
export type Ini = (section: string, key: string) => string | undefined;

export function parseIni(text: string, name: string): Ini {
  const values = new Map<string, string>();
  const nameOf = (section: string, key: string): string => `${section.trim()}]${key.trim()}`.toLowerCase();
  let section: string | undefined;
  for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
    const line = raw.trim();
    if (line === '' || /^[#;]/.test(line)) continue;
    const header = /^\[([^\]]+)\]/.exec(line)?.[1];
    const divider = line.search(/[=:]/);
    if (header !== undefined) section = header;
    // The line is not quoted, since it may be a password.
    else if (section === undefined) throw refusal(`${name}:${index + 1}: This line comes before any [section].`);
    else if (divider < 1) throw refusal(`${name}:${index + 1}: This line is not of the form key = value.`);
    else values.set(nameOf(section, line.slice(0, divider)), line.slice(divider + 1).trim());
  }
  if (section === undefined) throw refusal(`${name} has no [section].`);
  return (wanted, key) => {
    const value = values.get(nameOf(wanted, key)) ?? values.get(nameOf('DEFAULT', key));
    // Only a password can be meant to hold what looks like a comment or quotes.
    return (
      (key === 'password'
        ? value
        : value
            ?.replace(/\s[#;].*/, '')
            .trim()
            .replace(/^(["'])(.*)\1$/, '$2')) || undefined
    );
  };
}
