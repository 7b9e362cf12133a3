import type { Arena } from '../arena.js';
import { tilesSimd } from '../generated/tiles.js';
import { addressOfValues } from '../implied-ones.js';
import type { Matrix, SparseMatrix } from '../matrix.js';
import type { Band } from './bands.js';

// With a million columns the weights do not fit in cache, and a product by rows waits on memory for most
// entries. Regrouped into tiles, the entries need only 128 KB of weights at a time.
const TILE_ROWS = 1 << 16;
const COLUMN_BITS = 14;
const TILE_COLUMNS = 1 << COLUMN_BITS;

/** Whether repeated products repay the regrouping, which costs about as much as one of them. */
export function gainsFromTiles(x: Matrix): x is SparseMatrix {
  return x.layout === 'sparse' && x.columns >= 8 * TILE_COLUMNS && x.indices.length >= x.columns;
}

/** What a worker keeps a partition's tiles under. */
export const keyOfTiles = (outputs: number): string => `x: tiles for ${outputs} outputs`;

/** The same products as `bandsOf` gives, from a copy of the entries in `arena`. */
export function tiledBandsOf(x: SparseMatrix, outputs: number, arena: Arena): Band[] {
  const simd = tilesSimd();
  const [offsets, indices, given] = [
    arena.address(x.offsets),
    arena.address(x.indices),
    addressOfValues(x, arena),
  ];
  const entries = x.indices.length;
  const places = arena.uninitialised('u32', entries).byteOffset;
  const values = given === 0 ? 0 : arena.uninitialised('f32', entries).byteOffset;

  return Array.from({ length: Math.ceil(x.rows / TILE_ROWS) }, (_, band) => {
    const [from, to] = [band * TILE_ROWS, Math.min(x.rows, (band + 1) * TILE_ROWS)];
    const starts = arena.u32(Math.ceil(x.columns / TILE_COLUMNS) + 1);
    simd.countEntries(indices, x.offsets[from], x.offsets[to], COLUMN_BITS, starts.byteOffset + 4);
    starts[0] = x.offsets[from];
    for (let tile = 1; tile < starts.length; tile++) starts[tile] += starts[tile - 1];
    const cursors = arena.copy(starts).byteOffset;
    simd.dealEntries(offsets + from * 4, indices, given, to - from, COLUMN_BITS, cursors, places, values);
    return tiledBand({ from, to, columns: x.columns, starts, places, values }, outputs);
  });
}

interface Tiles extends Pick<Band, 'from' | 'to'> {
  readonly columns: number;
  /** Tile t is entries starts[t] up to starts[t + 1] of `places` and `values`, which are addresses. */
  readonly starts: Uint32Array;
  readonly places: number;
  readonly values: number;
}

function tiledBand({ from, to, columns, starts, places, values }: Tiles, outputs: number): Band {
  const simd = tilesSimd();
  type Visit = (start: number, end: number, ofColumns: number, ofRows: number) => void;
  function forEachTile(byColumn: Float64Array, byRow: Float64Array, visit: Visit): void {
    for (let k = 0; k < outputs; k++) {
      for (let tile = 0, first = 0; first < columns; tile++, first += TILE_COLUMNS) {
        const [start, end, width] = [starts[tile], starts[tile + 1], Math.min(TILE_COLUMNS, columns - first)];
        const ofColumns = byColumn.byteOffset + (k * columns + first) * 8;
        if (end - start > width / 32) simd.prefetch(ofColumns, width);
        visit(start, end, ofColumns, byRow.byteOffset + (from * outputs + k) * 8);
      }
    }
  }
  return {
    from,
    to,
    times: (weights, scores) =>
      forEachTile(weights, scores, (start, end, w, out) =>
        simd.tileTimes(places, values, start, end, 2, w, 8, out, outputs * 8, 0),
      ),
    transposeTimes: (factors, sums, squares = false) =>
      forEachTile(sums, factors, (start, end, out, own) =>
        simd.tileTimes(places, values, start, end, 0, own, outputs * 8, out, 8, +squares),
      ),
  };
}
