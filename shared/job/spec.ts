import * as z from 'zod';
import { InputError } from '../errors.js';
import { dataOptions } from './options/data.js';
import { dualOptions } from './options/dual.js';
import { text } from './options/fields.js';
import { gradientOptions } from './options/gradient.js';
import { kernelOptions } from './options/kernel.js';
import { problemOptions } from './options/problem.js';
import { limitOptions, runOptions } from './options/run.js';
import { tuningOptions } from './options/tuning.js';

export const DEFAULT_SEED = 1;

/** Short enough, with an attempt's number, to name a Step Functions execution. */
export const jobIdSchema: z.ZodString = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w-]{0,63}$/,
    'use up to 64 letters, digits, - and _, starting with a letter or digit',
  );

/** The options of a job, under the headings of the command's help. */
export const OPTION_GROUPS = {
  Data: dataOptions,
  Problem: problemOptions,
  'CoCoA and ADMM': dualOptions,
  'Gradient solvers': gradientOptions,
  Kernels: kernelOptions,
  Limits: runOptions,
} as const;

export const jobSpecSchema = z.strictObject({
  id: jobIdSchema.optional().meta({ description: "the job's id; default: made from the time" }),
  data: text.meta({ description: 'the training data: a file, folder, glob, or s3:// object or prefix' }),
  ...dataOptions,
  ...problemOptions,
  ...dualOptions,
  ...gradientOptions,
  ...kernelOptions,
  ...tuningOptions,
  ...runOptions,
});

/** What the user asked for: the body of `POST /jobs`, and the options of `fanfit train`. */
export type JobSpec = z.infer<typeof jobSpecSchema>;

export const resumeOptions = { rounds: problemOptions.rounds, ...limitOptions };
export const resumeSchema = z.strictObject(resumeOptions);

/** What may change when a job is resumed. Each is a total for the whole job. */
export type ResumeOptions = z.infer<typeof resumeSchema>;

export const predictionSpecSchema = z.strictObject({
  id: jobSpecSchema.shape.id,
  model: jobIdSchema.meta({ description: 'the job whose model to use' }),
  data: text.meta({ description: 'the rows to score' }),
  output: z.enum(['labels', 'scores', 'probabilities']).optional().meta({ description: 'default: labels' }),
  threshold: z.number().optional(),
  maxBadRows: dataOptions.maxBadRows,
  ...limitOptions,
});

/** A job that scores a large input on the workers. */
export type PredictionSpec = z.infer<typeof predictionSpecSchema>;

/** Validates a user's input against a schema, or throws an InputError that names each fault. */
export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.infer<Schema> {
  const result = schema.safeParse(input, { reportInput: true });
  if (result.success) return result.data;
  throw new InputError(result.error.issues.map(describeIssue).join('; '));
}

function describeIssue(issue: z.core.$ZodIssue): string {
  if (issue.code === 'unrecognized_keys')
    return `unknown option ${issue.keys.map((key) => JSON.stringify(key)).join(', ')}`;
  const name = issue.path.join('.') || 'the request';
  if (issue.input === undefined) return `${name} is required`;
  const given = typeof issue.input === 'number' ? String(issue.input) : JSON.stringify(issue.input);
  return `${name} cannot be ${given.slice(0, 80)}: ${issue.message.replace(/^(Too \w+|Invalid \w+): /, '')}`;
}
