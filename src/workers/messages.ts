import type { ErrorExtensions } from '../base/errors.js';
import type { Samples } from '../server/telemetry/metrics.js';

export type FromWorker =
  | { readonly kind: 'started'; readonly origin: string }
  | { readonly kind: 'failed'; readonly message: string; readonly extensions: ErrorExtensions }
  /** Prometheus has come to this worker, which needs the samples of all. */
  | { readonly kind: 'scrape' }
  | { readonly kind: 'samples'; readonly samples: Samples };

export type FromPrimary = { readonly kind: 'sample' } | { readonly kind: 'total'; readonly samples: Samples };
