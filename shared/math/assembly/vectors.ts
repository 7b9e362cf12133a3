// Where `single` is given, x is f32 if it is set, or else f64; y is f64; and their length is even.
import { addProduct, loadPair } from './simd/lanes';

function pairAt(single: bool, x: usize, at: usize): v128 {
  return single ? loadPair(x + at * 4) : v128.load(x + at * 8);
}

/** Adds x·y to two `sums`: one of the even positions, one of the odd. */
export function addDot(single: bool, x: usize, y: usize, length: usize, sums: usize): void {
  let pair = v128.load(sums);
  for (let at: usize = 0; at < length; at += 2) {
    pair = addProduct(pair, inline.always(pairAt(single, x, at)), v128.load(y + at * 8));
  }
  v128.store(sums, pair);
}

/** y += factor·x */
export function addMultiple(single: bool, x: usize, y: usize, length: usize, factor: f64): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < length; at += 2) {
    const sum = y + at * 8;
    v128.store(sum, addProduct(v128.load(sum), factors, inline.always(pairAt(single, x, at))));
  }
}

/** Adds 1 to the count of each of the indices `from` to `to`. */
export function countIndices(indices: usize, from: usize, to: usize, counts: usize): void {
  for (let at = from; at < to; at++) {
    const count = counts + load<usize>(indices + at * 4) * 4;
    store<u32>(count, load<u32>(count) + 1);
  }
}

// JavaScript fills and copies shared memory an element at a time. These two are several times faster.

export function clear(start: usize, bytes: usize): void {
  memory.fill(start, 0, bytes);
}

export function copy(to: usize, from: usize, bytes: usize): void {
  memory.copy(to, from, bytes);
}

/** Adds each column's Σx and Σx² to its pair of f64, row after row. Returns how many values are not 0. */
export function addColumnMoments(x: usize, rows: usize, columns: usize, pairs: usize): u32 {
  let nonZeros: u32 = 0;
  for (let row = x; row < x + rows * columns * 4; row += columns * 4) {
    for (let j: usize = 0; j < columns; j++) {
      const value = f64x2.promote_low_f32x4(v128.load32_splat(row + j * 4));
      const moments = f64x2.shuffle(value, f64x2.mul(value, value), 0, 2);
      v128.store(pairs + j * 16, f64x2.add(v128.load(pairs + j * 16), moments));
      nonZeros += u32(load<u32>(row + j * 4) << 1 !== 0);
    }
  }
  return nonZeros;
}
