import { type GraphQLError, parse } from 'graphql';
import { badInput } from '../../base/errors.js';
import { decodeText, readBytes } from '../../config/read-text.js';
import type { ServerSettings } from '../../config/settings.js';
import { isRecord } from '../params.js';

const APOLLO_FORMAT = 'apollo-persisted-query-manifest';
const HINT = "Give GraphQL Code Generator's persisted-documents.json, or Apollo's persisted-query-manifest.json.";

type Entry = readonly [id: string, text: string];
type Complain = (problem: string) => never;

function apolloEntries({ format, version, operations }: Record<string, unknown>, complain: Complain): Entry[] {
  if (format !== APOLLO_FORMAT) complain(`has "operations", but its "format" is not "${APOLLO_FORMAT}"`);
  if (version !== 1) complain('is not of version 1');
  if (!Array.isArray(operations)) return complain('has no list of "operations"');
  return operations.map((operation, index) => {
    const { id, body } = isRecord(operation) ? operation : ({} as Record<string, unknown>);
    if (typeof id === 'string' && id !== '' && typeof body === 'string') return [id, body];
    return complain(`lacks an "id" or a "body" at operations[${index}]`);
  });
}

function entriesOf(manifest: unknown, complain: Complain): Entry[] {
  if (!isRecord(manifest)) return complain('is not a JSON object');
  if (manifest.format === APOLLO_FORMAT || Array.isArray(manifest.operations)) return apolloEntries(manifest, complain);
  return Object.entries(manifest).map(([id, text]) =>
    typeof text === 'string' ? [id, text] : complain(`has no document's text under ${quote(id)}`),
  );
}

const quote = (id: string): string => JSON.stringify(id.slice(0, 100));

async function readJson(file: string): Promise<unknown> {
  const { parseJson } = await import('../../config/parse-json.js');
  return parseJson(decodeText(readBytes(file), file), file);
}

/** The documents of the manifests, by id. They are checked against a schema when they run, as that may change. */
export async function readManifests({ trustedDocuments: files, auth }: ServerSettings): Promise<Map<string, string>> {
  const [role] = Object.entries(auth?.roles ?? {}).find(([, { trustedOnly }]) => trustedOnly) ?? [];
  if (role !== undefined && files.length === 0) {
    throw badInput(`The role "${role}" is trustedOnly, but no documents are trusted.`, 'Give --trusted-documents.');
  }
  const documents = new Map<string, string>();
  for (const file of files) {
    const complain: Complain = (problem) => {
      throw badInput(`The manifest of trusted documents ${file} ${problem.replace(/\.$/, '')}.`, HINT);
    };
    for (const [id, text] of entriesOf(await readJson(file), complain)) {
      if ((documents.get(id) ?? text) !== text) complain(`gives the id ${quote(id)} to a second document`);
      try {
        parse(text, { noLocation: true });
      } catch (error) {
        complain(`has a document under ${quote(id)} that is not GraphQL: ${(error as GraphQLError).message}`);
      }
      documents.set(id, text);
    }
  }
  return documents;
}
