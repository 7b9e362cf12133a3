import type { Arena } from '../arena.js';
import { productsSimd } from '../generated/products.js';
import { addressOfValues } from '../implied-ones.js';
import { type DenseMatrix, entriesOf, type Matrix, type SparseMatrix } from '../matrix.js';

/** A run of rows, short enough that a second product finds what the first one used still in cache. */
export interface Band {
  readonly from: number;
  readonly to: number;
  /** scores += X·Wᵀ. W is outputs × columns, and scores is all rows × outputs. Both are in the heap. */
  times(weights: Float64Array, scores: Float64Array): void;
  /** sums += Fᵀ·X, or the same of X's squares. F is shaped as the scores are, and sums as the weights. */
  transposeTimes(factors: Float64Array, sums: Float64Array, squares?: boolean): void;
}

const BAND_ENTRIES = 1 << 15;

/** Valid for as long as `arena` is. */
export function bandsOf(x: Matrix, outputs: number, arena: Arena): Band[] {
  const band = x.layout === 'dense' ? denseBand(x, outputs, arena) : sparseBand(x, outputs, arena);
  // Whole multiples of 4 rows suit the kernels' tiles.
  const height = 4 * Math.ceil((BAND_ENTRIES * x.rows) / Math.max(entriesOf(x), 1) / 4);
  const bands: Band[] = [];
  for (let from = 0; from < x.rows; from += height) bands.push(band(from, Math.min(x.rows, from + height)));
  return bands;
}

type BandMaker = (from: number, to: number) => Band;

function denseBand(x: DenseMatrix, outputs: number, arena: Arena): BandMaker {
  const { denseTimes, denseTransposeTimes } = productsSimd();
  const values = arena.address(x.values);
  return (from, to) => ({
    from,
    to,
    times: (weights, scores) =>
      denseTimes(values, x.columns, from, to, outputs, weights.byteOffset, scores.byteOffset),
    transposeTimes: (factors, sums, squares = false) =>
      denseTransposeTimes(
        values,
        x.columns,
        from,
        to,
        outputs,
        factors.byteOffset,
        sums.byteOffset,
        +squares,
      ),
  });
}

function sparseBand(x: SparseMatrix, outputs: number, arena: Arena): BandMaker {
  const { sparseTimes, sparseTransposeTimes } = productsSimd();
  const csr = [arena.address(x.offsets), arena.address(x.indices), addressOfValues(x, arena)] as const;
  return (from, to) => ({
    from,
    to,
    times(weights, scores) {
      for (let k = 0; k < outputs; k++) {
        sparseTimes(
          ...csr,
          from,
          to,
          outputs,
          weights.byteOffset + k * x.columns * 8,
          scores.byteOffset + k * 8,
        );
      }
    },
    transposeTimes(factors, sums, squares = false) {
      for (let k = 0; k < outputs; k++) {
        const own = sums.byteOffset + k * x.columns * 8;
        sparseTransposeTimes(...csr, from, to, outputs, factors.byteOffset + k * 8, own, +squares);
      }
    },
  });
}
