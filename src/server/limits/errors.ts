import { type GatewayError, limitExceeded } from '../../base/errors.js';
import { Refusal } from '../reply.js';
import type { Limits } from './limits.js';

const SPLIT_HINT = 'Send the rows in several requests, or raise --max-request-bytes.';

export const tooLarge = ({ maxRequestBytes }: Limits): Refusal =>
  new Refusal(413, `The request is larger than ${maxRequestBytes} bytes.`, {
    code: 'LIMIT_EXCEEDED',
    hint: SPLIT_HINT,
  });

export const tooManyValues = ({ maxJsonValues }: Limits): Refusal =>
  new Refusal(413, `The request holds more than ${maxJsonValues} JSON values.`, {
    code: 'LIMIT_EXCEEDED',
    hint: SPLIT_HINT,
  });

export const tooManyKeys = (most: number): Refusal =>
  new Refusal(413, `The request's JSON has more than ${most} different keys.`, {
    code: 'LIMIT_EXCEEDED',
    hint: 'Rows are a list, and a map is a list of {key, value}.',
  });

export const tooManyTokens = ({ maxTokens }: Limits): GatewayError =>
  limitExceeded(
    `The document has more than ${maxTokens} tokens.`,
    'Pass large values as variables, or raise --max-request-bytes.',
  );

export const valueTooDeep = ({ maxValueDepth }: Limits): GatewayError =>
  limitExceeded(
    `A value is nested more than ${maxValueDepth} levels deep.`,
    'Put conditions side by side in one "and" or "or", or raise --max-value-depth.',
  );

export const selectionTooDeep = ({ maxDepth }: Limits): GatewayError =>
  limitExceeded(`The selection is more than ${maxDepth} levels deep.`, 'Select less deeply, or raise --max-depth.');

export const tooManyFields = ({ maxFields }: Limits): GatewayError =>
  limitExceeded(
    `The operation has more than ${maxFields} fields once its fragments are expanded.`,
    'Split it into several operations, or raise --max-fields.',
  );
