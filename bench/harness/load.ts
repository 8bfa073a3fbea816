import { setTimeout as sleep } from 'node:timers/promises';
import { Connection, type Exchange } from './connection.js';
import type { Service } from './service.js';
import { cpuSeconds } from './usage.js';

const CONNECTIONS = 32;

/** Sends a list of requests to a service, round and round, checks each answer and keeps each latency. */
export class Load {
  /** In milliseconds, since the last `forget`. */
  latencies: number[] = [];
  /** The service's processor time during `saturate`, since the last `forget`. */
  cpuSeconds = 0;
  #sent = 0;

  constructor(
    private readonly service: Service,
    private readonly exchanges: readonly Exchange[],
  ) {}

  /** How far into the list it has come. */
  get distinctSent(): number {
    return Math.min(this.#sent, this.exchanges.length);
  }

  forget(): void {
    this.latencies = [];
    this.cpuSeconds = 0;
  }

  /** A closed loop: each connection sends as soon as it has its answer. Gives the requests a second. */
  async saturate(seconds: number): Promise<number> {
    const connections = Array.from({ length: CONNECTIONS }, () => new Connection(this.service.origin));
    const before = { sent: this.#sent, cpu: cpuSeconds(this.service.pid), at: performance.now() };
    try {
      await Promise.all(connections.map((connection) => this.#repeat(connection, before.at + seconds * 1000)));
    } finally {
      for (const connection of connections) connection.close();
    }
    this.cpuSeconds += cpuSeconds(this.service.pid) - before.cpu;
    return ((this.#sent - before.sent) * 1000) / (performance.now() - before.at);
  }

  /** An open loop: a request leaves on time whether or not earlier ones are answered, so a stall hides nothing. */
  async pace(perSecond: number, seconds: number): Promise<void> {
    const idle: Connection[] = [];
    const answers: Promise<Error | undefined>[] = [];
    const sendOn = (connection: Connection) =>
      new Promise<Error | undefined>((resolve) => this.#send(connection, resolve)).finally(() => idle.push(connection));
    for (const start = performance.now(); answers.length < perSecond * seconds; ) {
      const early = start + (answers.length * 1000) / perSecond - performance.now();
      if (early > 0) await sleep(early);
      // Taking the connection that has waited longest keeps the server from closing any as idle.
      answers.push(sendOn(idle.shift() ?? new Connection(this.service.origin)));
    }
    const error = (await Promise.all(answers)).find(Boolean);
    for (const connection of idle) connection.close();
    if (error) throw error;
  }

  #repeat(connection: Connection, until: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const next = (error?: Error) => {
        if (error) reject(error);
        else if (performance.now() < until) this.#send(connection, next);
        else resolve();
      };
      next();
    });
  }

  #send(connection: Connection, done: (error: Error | undefined) => void): void {
    const start = performance.now();
    connection.send(this.exchanges[this.#sent++ % this.exchanges.length]!, (error) => {
      this.latencies.push(performance.now() - start);
      done(error);
    });
  }
}
