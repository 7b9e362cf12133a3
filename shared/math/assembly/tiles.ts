// A sparse matrix in tiles. An entry's place is two u16: its row and its column within the tile.
// `values` is 0 when every entry is 1.
import { addTo } from './simd/lanes';

/** Where `prefetch` leaves its result, so that its loads are not optimised away. */
const sink = memory.data(8, 8);

/** Counts entries `from` to `to` by tile, where a tile has 2^`shift` columns. */
export function countEntries(indices: usize, from: usize, to: usize, shift: usize, counts: usize): void {
  for (let at = from; at < to; at++) {
    const count = counts + (load<usize>(indices + at * 4) >> shift) * 4;
    store<u32>(count, load<u32>(count) + 1);
  }
}

/** Moves the entries of a band of CSR rows to their tiles' `cursors`, and advances those. */
export function dealEntries(
  offsets: usize,
  indices: usize,
  values: usize,
  rows: usize,
  shift: usize,
  cursors: usize,
  places: usize,
  dealt: usize,
): void {
  for (let i: usize = 0; i < rows; i++) {
    const end = load<usize>(offsets + i * 4, 4) * 4;
    for (let at = load<usize>(offsets + i * 4) * 4; at < end; at += 4) {
      const column = load<usize>(indices + at);
      const cursor = cursors + (column >> shift) * 4;
      const to = load<usize>(cursor);
      store<usize>(cursor, to + 1);
      store<usize>(places + to * 4, i | ((column & ((1 << shift) - 1)) << 16));
      if (dealt) store<f32>(dealt + to * 4, load<f32>(values + at));
    }
  }
}

/** Reads a run of f64 in order, which brings it into cache far faster than the random reads to come would. */
export function prefetch(start: usize, length: usize): void {
  let seen: u64 = 0;
  for (let at: usize = 0; at < length * 8; at += 64) seen ^= load<u64>(start + at);
  store<u64>(sink, seen);
}

const GROUP_BYTES: usize = 16;

/** The loads come before the stores, so that none need wait to learn where a store goes. */
function addFourOnes(ofFactors: usize, factors: usize, ofSums: usize, sums: usize): void {
  const a = load<f64>(factors + usize(load<u16>(ofFactors)) * 8);
  const b = load<f64>(factors + usize(load<u16>(ofFactors, 4)) * 8);
  const c = load<f64>(factors + usize(load<u16>(ofFactors, 8)) * 8);
  const d = load<f64>(factors + usize(load<u16>(ofFactors, 12)) * 8);
  const toA = sums + usize(load<u16>(ofSums)) * 8;
  const toB = sums + usize(load<u16>(ofSums, 4)) * 8;
  const toC = sums + usize(load<u16>(ofSums, 8)) * 8;
  const toD = sums + usize(load<u16>(ofSums, 12)) * 8;
  addTo(toA, a);
  addTo(toB, b);
  addTo(toC, c);
  addTo(toD, d);
}

function termOf(values: usize, at: usize, factor: f64, squares: bool): f64 {
  if (!values) return factor;
  const value = f64(load<f32>(values + at));
  return factor * (squares ? value * value : value);
}

/**
 * sums += X·factors for one tile and one output, or the same of X's `squares`. Each entry's factor is found by the
 * u16 at `source` in its place, and its sum by the other. So either array may be the rows', and the other the columns'.
 */
export function tileTimes(
  places: usize,
  values: usize,
  from: usize,
  to: usize,
  source: usize,
  factors: usize,
  factorStride: usize,
  sums: usize,
  sumStride: usize,
  squares: bool,
): void {
  const ofFactors = places + source;
  const ofSums = places + 2 - source;
  let at = from * 4;
  if (!values && factorStride === 8 && sumStride === 8) {
    for (; at + GROUP_BYTES <= to * 4; at += GROUP_BYTES)
      inline.always(addFourOnes(ofFactors + at, factors, ofSums + at, sums));
  }
  for (; at < to * 4; at += 4) {
    const factor = load<f64>(factors + load<u16>(ofFactors + at) * factorStride);
    addTo(sums + load<u16>(ofSums + at) * sumStride, inline.always(termOf(values, at, factor, squares)));
  }
}
