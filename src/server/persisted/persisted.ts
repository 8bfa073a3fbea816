import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { forbidden } from '../../base/errors.js';
import type { Standing } from '../access/standing.js';
import { InvalidRequest } from '../format-error.js';
import type { Params } from '../params.js';
import { badRequest } from '../reply.js';

const STORE_BYTES = 16 * 2 ** 20;
/** A larger document is most likely rows written inline. It runs, and its client has to send it again next time. */
const MAX_ENTRY_BYTES = 512 * 1024;
const ENTRY_BYTES = 300;

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

/** Apollo's clients know this error by its message or its code. */
const notFound = (): InvalidRequest =>
  new InvalidRequest([
    {
      message: 'PersistedQueryNotFound',
      extensions: { code: 'PERSISTED_QUERY_NOT_FOUND', hint: 'Send the request again with its "query".' },
    },
  ]);

const notTrusted = (): Error =>
  forbidden(
    'Your role may run only trusted documents, and this is not one.',
    'Add it to a manifest in --trusted-documents, and send its id.',
  );

/** Finds the text of a request: among the trusted documents, or among those that Apollo's protocol has registered. */
export class Persisted {
  readonly #trusted: Map<string, string>;
  readonly #trustedTexts: ReadonlySet<string>;
  /** By scope and hash. A document may quote values, so that it is known must not show to those who see other rows. */
  readonly #registered = new LRUCache<string, string>({
    maxSize: STORE_BYTES,
    maxEntrySize: MAX_ENTRY_BYTES,
    sizeCalculation: (text) => ENTRY_BYTES + 2 * text.length,
  });

  constructor(trusted: ReadonlyMap<string, string>) {
    this.#trustedTexts = new Set(trusted.values());
    // Whatever ids a manifest uses, the automatic protocol finds its documents too.
    this.#trusted = new Map([...[...this.#trustedTexts].map((text) => [sha256(text), text] as const), ...trusted]);
  }

  textOf({ query, documentId }: Params, { scope, trustedOnly }: Standing): string {
    const trusted = documentId === undefined ? undefined : this.#findTrusted(documentId);
    // Apollo's link for sockets sends a text beside the id, and prints it in a way of its own.
    if (trusted !== undefined) return trusted;
    if (query === undefined) {
      const text = trustedOnly ? undefined : this.#registered.get(keyOf(scope, documentId as string));
      if (text === undefined) throw trustedOnly ? notTrusted() : notFound();
      return text;
    }
    if (trustedOnly && !this.#trustedTexts.has(query)) throw notTrusted();
    if (documentId !== undefined && hashIn(documentId) !== sha256(query)) {
      throw badRequest('The hash of the persisted query is not the SHA-256 of its "query".');
    }
    return query;
  }

  /** Remembers a document that `textOf` has accepted and that has proved valid. */
  register({ query, documentId }: Params, { scope, trustedOnly }: Standing): void {
    if (query === undefined || documentId === undefined || trustedOnly || this.#findTrusted(documentId)) return;
    this.#registered.set(keyOf(scope, documentId), query);
  }

  #findTrusted(id: string): string | undefined {
    return this.#trusted.get(id) ?? this.#trusted.get(hashIn(id));
  }
}

/** GraphQL over HTTP writes a `documentId` as `sha256:` and the hash. */
const hashIn = (id: string): string => id.toLowerCase().replace(/^sha256:/, '');

const keyOf = (scope: string, id: string): string => `${scope} ${hashIn(id)}`;
