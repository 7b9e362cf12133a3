import { decodeMessage } from '../../codec/message.js';
import type { Arena } from '../../math/arena.js';
import type { ObjectStore } from '../../store/object-store.js';
import { loadInOrder } from '../source/in-order.js';
import type { Hand } from './gather.js';
import type { Share, ShareLocation } from './scatter.js';

const SHARES_AT_ONCE = 32;

/** One partition's rows, from the shares that were scattered to it. They are valid for as long as `arena` is. */
export async function joinShares(
  locations: readonly ShareLocation[],
  store: ObjectStore,
  arena: Arena,
): Promise<Hand> {
  const read = async ({ key, ...range }: ShareLocation): Promise<Share> =>
    decodeMessage(await store.get(key, range, arena.room), key);
  const hand: Hand = { train: [], validation: [] };
  for await (const { train, validation } of loadInOrder(locations, SHARES_AT_ONCE, read)) {
    if (train) hand.train.push({ examples: train });
    if (validation) hand.validation.push({ examples: validation });
  }
  return hand;
}
