// Finds a line's end, counts its colons, and reads only its first and last index. It checks nothing between them.
import { digitCount, digitsValue, wordAt } from './numbers';

const COLON: u32 = 0x3a;

/** Where the last line that was counted ends, or its comment begins. */
export let countedEnd: usize = 0;

export function countEntries(start: usize): u32 {
  let count: u32 = 0;
  for (let at = start; ; at += 16) {
    const bytes = v128.load(at);
    const colons = i8x16.bitmask(i8x16.eq(bytes, i8x16.splat(0x3a)));
    const ends = i8x16.bitmask(
      v128.or(i8x16.eq(bytes, i8x16.splat(0x0a)), i8x16.eq(bytes, i8x16.splat(0x23))),
    );
    count += popcnt(colons & ~ends & (ends - 1));
    if (ends === 0) continue;
    countedEnd = at + ctz(ends);
    return count;
  }
}

/** After `countEntries` has found several: stores the two outer ones, with the value 1. False if either is odd. */
export function storeOuterEntries(start: usize, indices: usize, values: usize): bool {
  let last = countedEnd;
  while (load<u8>(last) !== COLON) last--;
  while (last > start && load<u8>(last - 1) > 0x20) last--;
  v128.store(values, f64x2.splat(1));
  return storeIndex(start, indices) && storeIndex(last, indices + 4);
}

function storeIndex(at: usize, index: usize): bool {
  const word = inline.always(wordAt(at));
  const digits = inline.always(digitCount(word));
  if (digits === 0 || load<u8>(at + digits) !== COLON) return false;
  store<u32>(index, inline.always(digitsValue(word, digits)));
  return true;
}
