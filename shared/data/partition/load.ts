import type { Arena } from '../../math/arena.js';
import { withImpliedOnes } from '../../math/implied-ones.js';
import type { Examples, Partition } from '../examples.js';

/** A partition as solvers see it. What it lacks is made in `arena`, when it is first needed. */
export function loadedPartition({ train, validation }: Partition, arena: Arena): Partition {
  const loaded = (examples: Examples): Examples => ({ ...examples, x: withImpliedOnes(examples.x, arena) });
  return { train: loaded(train), ...(validation && { validation: loaded(validation) }) };
}
