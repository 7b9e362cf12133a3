import { MAX_VALUE } from '../limits.js';
import type { Cell } from './batch.js';
import type { Notation } from './dialect.js';
import { couldBeList, markShownBy, shortNumber, tableNumber } from './numbers.js';
import { categoryOf, detached, missingWords } from './words.js';

const MOST_REMEMBERED = 2 ** 14;

/** Parquet's 32-bit floats and its decimals come only near a fraction such as -999.9. */
const roughly = (number: number): number => (Number.isInteger(number) ? number : Math.fround(number));

/** Reads one cell as a number or as a category. Words come again and again, so each is worked out once. */
export class CellReader {
  private readonly missing: Set<string>;
  private readonly missingNumbers: Set<number>;
  /** The category of each of the first words, which are not numbers. */
  private readonly words = new Map<string, string | null>();

  constructor(
    missingValues: readonly string[],
    private readonly notation: Notation,
  ) {
    this.missing = missingWords(missingValues);
    this.missingNumbers = new Set(missingValues.map((word) => roughly(this.numberOf(word))));
    this.missingNumbers.delete(Number.NaN);
  }

  /** NaN for a word, and for a number such as -999 that was declared to mean "missing". */
  number(cell: number | string): number {
    const number = typeof cell === 'number' ? cell : this.parse(cell);
    const isMissing = this.missingNumbers.size > 0 && this.missingNumbers.has(roughly(number));
    return Math.abs(number) <= MAX_VALUE && !isMissing ? number : Number.NaN;
  }

  /** Null if the cell is missing. */
  category(cell: Cell | undefined): string | null {
    if (cell === null || cell === undefined) return null;
    const known = this.words.get(String(cell));
    return known === undefined ? this.newCategory(String(cell)) : known;
  }

  private parse(text: string): number {
    const { decimal, whenUnclear } = this.notation;
    const isPlain = (decimal ?? whenUnclear ?? 'point') === 'point' || !text.includes('.');
    const short = isPlain ? shortNumber(text) : Number.NaN;
    if (!Number.isNaN(short)) return short;
    return this.words.has(text) ? Number.NaN : this.numberOf(text);
  }

  private numberOf(text: string): number {
    const { decimal, whenUnclear, mayHaveLists } = this.notation;
    if (mayHaveLists && couldBeList(text)) return Number.NaN;
    if (decimal || !whenUnclear || markShownBy(text) !== 'either') return tableNumber(text, decimal);
    return whenUnclear === 'refuse' ? Number.NaN : tableNumber(text, whenUnclear);
  }

  private newCategory(text: string): string | null {
    const number = this.numberOf(text);
    const isMissing = this.missing.has(text) || this.missingNumbers.has(roughly(number));
    const remembers = Number.isNaN(number) && this.words.size < MOST_REMEMBERED;
    const kept = remembers ? detached(text) : text;
    const category = isMissing ? null : categoryOf(kept);
    if (remembers) this.words.set(kept, category);
    return category;
  }
}
