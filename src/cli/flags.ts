import { type Command, type CommanderError, Option } from 'commander';
import { badInput } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { gatherSettings, misspelledVariables } from '../config/gather-settings.js';
import type { SettingsInput } from '../config/resolve-settings.js';
import { defaultOf, flagOf, SETTING_GROUPS, type Setting, type SettingKey } from '../config/setting-table.js';
import { warn } from './terminal/terminal.js';

const SOURCES = `
A setting comes from its flag, else from a variable such as CQLGATE_MAX_RETRIES,
else from a key such as maxRetries in the --config file.`;

function optionsFor(key: string, setting: Setting): Option[] {
  const flag = flagOf(key);
  const fallback = defaultOf(setting);
  const help = fallback ? `${setting.help} (default: ${fallback})` : setting.help;
  if (setting.takes === undefined) {
    const negation = new Option(flag.replace('--', '--no-'), `The opposite of ${flag}`);
    return [new Option(flag, help), negation.hideHelp(setting.default === false)];
  }
  const option = new Option(`${flag} <${setting.takes}>`, help);
  const append = (value: string, earlier?: string) => (earlier ? `${earlier},${value}` : value);
  return [Array.isArray(setting.default) ? option.argParser(append) : option];
}

/** Gives a command `--config` and the flags of these settings. Returns the function that gathers their values. */
export function addSettings(command: Command, keys: readonly SettingKey[]): () => Promise<SettingsInput> {
  command.option('--config <file>', 'A .json or .mjs file of settings').addHelpText('after', SOURCES);
  for (const [group, settings] of Object.entries(SETTING_GROUPS)) {
    for (const [key, setting] of Object.entries<Setting>(settings)) {
      if (!keys.includes(key as SettingKey)) continue;
      for (const option of optionsFor(key, setting)) command.addOption(option.helpGroup(`${group}:`));
    }
  }
  return () => {
    misspelledVariables(process.env).forEach(warn);
    return gatherSettings({ keys, flags: command.opts(), env: process.env });
  };
}

/** What cqlsh's flags are called here. */
const CQLSH_FLAGS: Readonly<Record<string, string>> = {
  '-u': '--username',
  '--user': '--username',
  '-p': '--password',
  '-k': '--keyspace',
  '--ssl': '--tls',
  '-b': '--secure-connect-bundle',
  '--credentials': '--cqlshrc',
  '--connect-timeout': '--connect-wait-ms',
  '--request-timeout': '--request-timeout-ms',
};

const flagsOf = (command: Command): string[] => command.options.flatMap((option) => option.long ?? []);

/** Commander's own message would repeat the value in `--pasword=secret`. */
function unknownFlag(command: Command, message: string): Error {
  const flag = /'(--[\w-]*|-.)/.exec(message)?.[1] ?? '';
  const flags = flagsOf(command);
  if (flags.includes(flag)) return badInput(`${flag} takes no value.`);
  const ours = CQLSH_FLAGS[flag];
  if (ours && (flags.includes(ours) || !command.parent)) {
    const place = command.parent ? '' : ' It goes after the command.';
    return badInput(`${flag} is not a flag of ${command.name()}.`, `Did you mean "${ours}"?${place}`);
  }
  const owners = (command.parent ?? command).commands.filter((other) => flagsOf(other).includes(flag));
  const database = flag === '--host' && flags.includes('--contact-points') ? ' The database is --contact-points.' : '';
  const elsewhere = owners.length > 0 && `It belongs to: ${owners.map((owner) => owner.name()).join(', ')}.${database}`;
  const hint = elsewhere || (flag.startsWith('--') && didYouMean(flag, flags)) || '--help lists the flags.';
  return badInput(`${flag} is not a flag of ${command.name()}.`, hint);
}

/** Turns what Commander finds wrong with a command line into one line in our words. */
export function usageError(command: Command, error: CommanderError): Error {
  if (['commander.help', 'commander.helpDisplayed', 'commander.version'].includes(error.code)) return error;
  if (error.code === 'commander.unknownOption') return unknownFlag(command, error.message);
  const sentence = error.message.replace(/^error: (.)/, (_, first: string) => first.toUpperCase()).replace(/\.?$/, '.');
  if (error.code !== 'commander.unknownCommand') return badInput(sentence, `See cqlgate ${command.name()} --help.`);
  const names = command.commands.map((other) => other.name());
  return badInput(sentence, didYouMean(command.args[0] ?? '', names) ?? `The commands are ${names.join(', ')}.`);
}
