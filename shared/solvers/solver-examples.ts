import type { Examples } from '../data/examples.js';
import { mapped } from '../math/vectors.js';
import type { Problem } from './problem.js';

/** Stored rows as a solver sees them: two classes as −1 and +1, and the class weights multiplied in. */
export function solverExamples(
  stored: Examples,
  { task, classWeights }: Pick<Problem, 'task' | 'classWeights'>,
): Examples {
  const y = task === 'binary' ? mapped(stored.y, (label) => 2 * label - 1) : stored.y;
  const weights = classWeights
    ? stored.y.map((label, row) => classWeights[label] * (stored.weights?.[row] ?? 1))
    : stored.weights;
  return { ...stored, y, weights };
}
