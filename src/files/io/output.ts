import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type FileHandle, link, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { PassThrough, type Transform, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { badInput, type GatewayError } from '../../base/errors.js';
import { isGzipName, STANDARD_STREAM } from '../formats.js';
import { fileError } from './file-error.js';

const alreadyExists = (path: string): GatewayError =>
  badInput(`${path} exists already.`, 'Give --force to replace it.');

/** Where the bytes go until they are complete. */
interface Draft {
  readonly path: string;
  readonly target: string;
  readonly replaces: boolean;
}

/** A file that appears under its name only when it is complete, or the standard output. */
export class Output {
  readonly #head: Transform;
  readonly #finished: Promise<void>;
  #drained: Promise<unknown> | undefined;

  private constructor(
    readonly name: string,
    stream: Writable,
    signal: AbortSignal | undefined,
    private readonly draft?: Draft,
  ) {
    this.#head = isGzipName(name) ? createGzip() : new PassThrough();
    this.#finished = pipeline(this.#head, stream, { end: stream !== process.stdout, signal });
    // The next write or the end reports it.
    this.#finished.catch(() => {});
  }

  /** Throws if the file exists, unless it may be replaced. */
  static async open(path: string, replaces: boolean, signal?: AbortSignal): Promise<Output> {
    if (path === STANDARD_STREAM) return new Output('standard output', process.stdout, signal);
    try {
      const found = await stat(path).catch(() => undefined);
      // A pipe or a device is written to, never replaced.
      if (found && !found.isFile()) return new Output(path, (await open(path, 'w')).createWriteStream(), signal);
      if (found && !replaces) throw alreadyExists(path);
      const target = found ? await realpath(path) : path;
      const hidden = `.${basename(target).slice(0, 50)}.${randomBytes(4).toString('hex')}.partial`;
      const draft = { path: join(dirname(target), hidden), target, replaces };
      return new Output(path, (await open(draft.path, 'wx', found?.mode)).createWriteStream(), signal, draft);
    } catch (error) {
      throw fileError('write', path, error);
    }
  }

  /** False for the standard output, a pipe or a device, whose reader gets each row as it comes. */
  get isAtomic(): boolean {
    return this.draft !== undefined;
  }

  /** Resolves when there is room for more. */
  async write(chunk: string | Uint8Array): Promise<void> {
    try {
      if (this.#head.destroyed) await this.#finished;
      if (this.#head.write(chunk)) return;
      this.#drained ??= once(this.#head, 'drain').finally(() => {
        this.#drained = undefined;
      });
      await this.#drained;
    } catch (error) {
      throw fileError('write', this.name, error);
    }
  }

  async complete(): Promise<void> {
    try {
      this.#head.end();
      await this.#finished;
      if (this.draft) await publish(this.draft);
    } catch (error) {
      throw fileError('write', this.name, error);
    }
  }

  /** Removes what is not complete. After `complete` it changes nothing. */
  async discard(): Promise<void> {
    this.#head.destroy();
    if (this.draft) await rm(this.draft.path, { force: true });
  }
}

async function publish({ path, target, replaces }: Draft): Promise<void> {
  const handle: FileHandle = await open(path, 'r+');
  await handle.sync().finally(() => handle.close());
  if (replaces) return rename(path, target);
  try {
    // Unlike a rename, this fails if the file has appeared meanwhile.
    await link(path, target);
    await rm(path);
  } catch {
    if (await stat(target).catch(() => undefined)) throw alreadyExists(target);
    // Some file systems have no links.
    await rename(path, target);
  }
}
