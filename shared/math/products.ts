import { type Arena, withArena } from './arena.js';
import { heap } from './heap.js';
import type { Matrix } from './matrix.js';
import { type Band, bandsOf } from './products/bands.js';

const inHeap = (values: Float64Array, arena: Arena): Float64Array =>
  heap.holds(values) ? values : arena.copy(values);

/** X·Wᵀ, rows × outputs, where W is outputs × columns. Both are row-major. X's `tiles` give the same, sooner. */
export function times(x: Matrix, weights: Float64Array, outputs = 1, tiles?: readonly Band[]): Float64Array {
  return withArena((arena) => {
    const [given, scores] = [inHeap(weights, arena), arena.f64(x.rows * outputs)];
    for (const band of tiles ?? bandsOf(x, outputs, arena)) band.times(given, scores);
    return scores.slice();
  });
}

/** Cᵀ·X, outputs × columns, where C is rows × outputs. Both are row-major. */
export function transposeTimes(x: Matrix, coefficients: Float64Array, outputs = 1): Float64Array {
  return withArena((arena) => {
    const [given, sums] = [inHeap(coefficients, arena), arena.f64(outputs * x.columns)];
    for (const band of bandsOf(x, outputs, arena)) band.transposeTimes(given, sums);
    return sums.slice();
  });
}

/** ‖xᵢ‖² of every row. */
export function rowNormsSquared(x: Matrix): Float64Array {
  const norms = new Float64Array(x.rows);
  const { values } = x;
  for (let row = 0, at = 0; row < x.rows; row++) {
    const end = x.layout === 'dense' ? at + x.columns : x.offsets[row + 1];
    let sum = 0;
    for (; at < end; at++) sum += values[at] * values[at];
    norms[row] = sum;
  }
  return norms;
}
