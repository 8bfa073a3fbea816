import { copyPass, isKnownEmpty } from '../../engine/copy/copier.js';
import { Verifier } from '../../engine/copy/verifier.js';
import type { Kind, Stage } from '../kind.js';
import { checkTargetName, demand, SOURCE_RIGHTS } from '../rights.js';
import { openCopy } from './copy/open.js';
import { type CopyRequest, prepareCopy } from './copy/prepare.js';
import type { StoredCopy } from './copy/stored.js';

/** Of the progress of a job that verifies. Writing takes several times as long as reading. */
const COPYING_SHARE = 0.8;
const EXTRAS_UNKNOWN = 'Too many rows differ, under a key that merges rows, for verification to count the extra ones.';

export const copy: Kind<CopyRequest, StoredCopy> = {
  prepare: prepareCopy,

  checkRightToResume(settings, caller, { target, verify }, source) {
    demand(settings, caller, source, SOURCE_RIGHTS, 'copy');
    checkTargetName(settings, caller, { keyspace: target.keyspace, name: target.table }, verify);
  },

  async open(context, request, controls, facts) {
    const ends = await openCopy(context, request, controls, facts);
    const copying: Stage = {
      state: 'RUNNING',
      weight: request.verify ? COPYING_SHARE : 1,
      rows: ends.rows,
      indivisible: request.alone === true && (ends.plan.merges || ends.plan.statics.unrepeatable.length > 0),
      pass: (rows, portion) => copyPass({ ...ends, rows }, portion, portion.targetIsEmpty),
    };
    const verifying: Stage = {
      state: 'VERIFYING',
      weight: 1 - COPYING_SHARE,
      rows: ends.rows,
      pass: (rows, { stored }) => new Verifier({ ...ends, rows }, stored),
    };
    return {
      stages: request.verify ? [copying, verifying] : [copying],
      targetIsEmpty: () => isKnownEmpty(ends),
      mayStartOver: true,
      conclude: ({ found }) => ({ verification: found, warnings: found?.extrasUnknown ? [EXTRAS_UNKNOWN] : [] }),
    };
  },
};
