/** What the lower layers report. They never log; the server decides what becomes a log line or a metric. */
export type GatewayEvent =
  | { readonly kind: 'waitingForDatabase'; readonly cause: string; readonly secondsLeft: number }
  | { readonly kind: 'databaseDown'; readonly cause: string }
  | { readonly kind: 'databaseUp' }
  | { readonly kind: 'schemaChanged'; readonly keyspace: string }
  | { readonly kind: 'job'; readonly id: string; readonly change: JobChange }
  /** Something that an operator should know, in words that hold no secret and no cell value. */
  | { readonly kind: 'warning'; readonly message: string }
  /** An error in background work, which has no client to tell. */
  | { readonly kind: 'fault'; readonly during: string; readonly error: unknown };

export type JobChange =
  'queued' | 'started' | 'resumed' | 'released' | 'leaseLost' | 'succeeded' | 'failed' | 'cancelled';

export type Observer = (event: GatewayEvent) => void;
