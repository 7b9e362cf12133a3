import type { Arena } from './arena.js';
import type { Matrix, SparseMatrix } from './matrix.js';

// One-hot data has only ones for values. Its partitions leave them out, which halves their bytes.

const implied = new WeakSet<Matrix>();

/** A stored matrix as any other. If it has no values, they are written out when somebody first reads them. */
export function withImpliedOnes(x: Matrix, arena: Arena): Matrix {
  if (x.layout === 'dense' || x.values.length === x.indices.length) return x;
  let ones: Float32Array | undefined;
  const whole: SparseMatrix = {
    ...x,
    get values() {
      ones ??= (arena.uninitialised('f32', x.indices.length) as Float32Array).fill(1);
      return ones;
    },
  };
  implied.add(whole);
  return whole;
}

export const hasImpliedOnes = (x: Matrix): boolean => implied.has(x);

/** For a kernel that takes the address 0 to mean that every value is 1. */
export function addressOfValues(x: SparseMatrix, arena: Arena): number {
  return hasImpliedOnes(x) ? 0 : arena.address(x.values);
}
