import { FanfitError } from '../../errors.js';
import { Arena } from '../../math/arena.js';
import type { Encoder } from '../encode/encoder.js';
import type { Examples } from '../examples.js';
import { someRows } from '../formats/batch.js';
import { readLibsvm } from '../formats/libsvm.js';
import { ReadLog } from '../read-log.js';
import type { Rules } from '../rules.js';
import { loadInOrder } from '../source/in-order.js';
import { asBuffer } from '../source/open-file.js';
import type { Sources } from '../sources.js';
import { bearingOut, type IndexFacts } from '../survey/index-facts.js';
import { blocksOf } from '../text/blocks.js';
import { numberOf, type Split } from './dealer.js';
import type { Hand } from './gather.js';
import { SPANS_AT_ONCE, type Span } from './span.js';

interface Fetching {
  readonly sources: Sources;
  readonly rules: Rules;
  readonly split: Split;
  readonly guess?: IndexFacts;
  readonly encoder: Encoder;
  /** For what the encoder meets. */
  readonly log: ReadLog;
}

/** One partition's rows, straight from the source. That saves writing them all to the store and reading them back. */
export async function fetchRuns(spans: readonly Span[], fetching: Fetching): Promise<Hand> {
  const hand: Hand = { train: [], validation: [] };
  const arena = new Arena();
  const longest = spans.reduce((most, { start, end }) => Math.max(most, end - start), 0);
  const room = arena.rotation(SPANS_AT_ONCE, longest);
  const read = async (span: Span): Promise<[Span, Buffer]> => [
    span,
    asBuffer(await fetching.sources.read(span.file, span, room)),
  ];
  try {
    for await (const [span, text] of loadInOrder(spans, SPANS_AT_ONCE, read))
      await addRun(span, text, fetching, hand);
  } finally {
    arena.free();
  }
  return hand;
}

async function addRun(span: Span, text: Buffer, fetching: Fetching, hand: Hand): Promise<void> {
  const { rules, split, guess, encoder, log } = fetching;
  let row = span.firstRow;
  // The survey has reported the bad rows, unless it skimmed.
  const faults = new ReadLog(Infinity);
  for await (const batch of bearingOut(guess, readLibsvm(blocksOf([text]), rules, faults), faults)) {
    const [from, to] = [Math.max(span.from, row), Math.min(span.to, row + batch.rows)];
    if (from < to) take(encoder.examples(someRows(batch, from - row, to - row), from, log), split, hand);
    row += batch.rows;
  }
  if (row < span.to) throw new FanfitError(`${span.file.location} gave fewer rows than at first`);
}

/** The ids come as numbers among all rows, and become numbers among their kind. */
function take(examples: Examples, split: Split, hand: Hand): void {
  if (split.heldOut === 0) {
    hand.train.push({ examples });
    return;
  }
  const [train, validation]: number[][] = [[], []];
  for (let row = 0; row < examples.x.rows; row++) {
    const { isHeldOut, id } = numberOf(examples.ids[row], split);
    examples.ids[row] = id;
    (isHeldOut ? validation : train).push(row);
  }
  if (train.length > 0) hand.train.push({ examples, rows: train });
  if (validation.length > 0) hand.validation.push({ examples, rows: validation });
}
