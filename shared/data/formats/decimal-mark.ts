import { InputError } from '../../errors.js';
import type { Preparation } from '../../job/options/data.js';
import type { TableEncoding } from '../encoding.js';
import { quoted } from '../wording.js';
import type { DecimalMark, Notation, TableDialect } from './dialect.js';
import { findColumns } from './find-columns.js';
import { couldBeList, markShownBy } from './numbers.js';
import { speller } from './words.js';

export interface NotationHints
  extends Pick<Preparation, 'decimal' | 'label' | 'categorical' | 'numeric' | 'ignore'> {
  /** When the table is read for a model. */
  readonly encoding?: TableEncoding;
}

interface SampledTable {
  readonly location: string;
  readonly delimiter: string;
  readonly names: readonly string[];
  readonly sample: readonly (readonly string[])[];
}

interface SampledColumn {
  readonly name: string;
  readonly cells: readonly string[];
  /** Whether the options or the model say so. */
  readonly isNumeric: boolean;
}

/** JSON and Parquet have numbers of their own, so a comma in their text marks decimals only if that is known. */
export function notationOfText({ decimal, encoding }: NotationHints): Notation {
  if (encoding) return { whenUnclear: encoding.decimal, mayHaveLists: encoding.decimal === 'point' };
  return decimal ? { decimal } : { mayHaveLists: true };
}

export function notationOfTable(table: SampledTable, hints: NotationHints): Notation {
  const decimal = hints.decimal ?? guessDecimalMark(table, hints);
  if (decimal) return { decimal };
  return table.delimiter === ';'
    ? { whenUnclear: 'refuse' }
    : { mayHaveLists: notationOfText(hints).mayHaveLists };
}

/** What the sample shows, else what the training data showed, else what goes with the delimiter. */
function guessDecimalMark(table: SampledTable, hints: NotationHints): DecimalMark | undefined {
  const { location, delimiter } = table;
  const trained = hints.encoding?.decimal;
  const columns = columnsWithoutLists(table, hints);
  const [commas, points] = columnsByMark(columns);
  if (commas.length + points.length > 0) {
    const lead = commas.length - points.length;
    if (lead < 0 || (lead === 0 && delimiter !== ';')) return 'point';
    if (!mayBeLists(commas, delimiter)) return 'comma';
    if (hints.encoding) return trained ?? 'comma';
    const [{ name, cells }] = commas;
    throw new InputError(
      `${location}: ${quoted(cells.find(couldBeList) ?? '')} in the column ${quoted(name)} may be a list, or a ` +
        'number with a decimal comma. Train with --decimal comma for numbers, or --decimal point for lists',
    );
  }
  const unclear = columns.flatMap(({ cells }) => cells).filter((field) => markShownBy(field) === 'either');
  const withComma = unclear.find((field) => field.includes(','));
  // Between commas, 1.250 with no decimal comma in sight is a fraction, whatever the training data had.
  if (delimiter === ',') return withComma ? (trained ?? 'point') : undefined;
  if (trained) return trained;
  if (delimiter === ';' && withComma) return 'comma';
  const example = delimiter === ';' ? unclear[0] : withComma;
  if (example === undefined) return undefined;
  throw new InputError(
    `${location}: the separator in ${quoted(example)} may mark decimals or thousands. ` +
      'Train with --decimal comma or --decimal point',
  );
}

/** 1,2 is left out of a column that is known not to be numeric, or that shows it by a list such as 1,2,3. */
function columnsWithoutLists({ names, sample }: SampledTable, hints: NotationHints): SampledColumn[] {
  const { encoding } = hints;
  const spell = speller(encoding?.columns.map(({ name }) => name) ?? []);
  const given = (flag: string, specs: readonly string[] = []): string[] =>
    sample.length > 0 ? specs.flatMap((spec) => findColumns(spec, names, flag)) : [];
  const withRoles = (...roles: string[]): string[] =>
    encoding?.columns.filter(({ role }) => roles.includes(role)).map(({ name }) => name) ?? [];
  const numeric = new Set([...given('--numeric', hints.numeric), ...withRoles('numeric', 'weight')]);
  const others = new Set([
    ...given('--categorical', hints.categorical),
    ...given('--ignore', hints.ignore),
    ...withRoles('categorical', 'hashed', 'ignored'),
  ]);
  for (const name of given('--label', hints.label === undefined ? [] : [hints.label])) others.delete(name);
  const isLongList = (cell: string): boolean => couldBeList(cell) && markShownBy(cell) === undefined;
  return names.map(spell).map((name, at) => {
    const cells = sample.map((fields) => fields[at] ?? '');
    const isNumeric = numeric.has(name);
    const hasLists = !isNumeric && (others.has(name) || cells.some(isLongList));
    return { name, cells: hasLists ? cells.filter((cell) => !couldBeList(cell)) : cells, isNumeric };
  });
}

/** Each column has one vote, so that one of lists such as 1,2 or of versions such as 1.2 decides nothing. */
function columnsByMark(
  columns: readonly SampledColumn[],
): [commas: SampledColumn[], points: SampledColumn[]] {
  const leads = columns.map(({ cells }) =>
    cells
      .map(markShownBy)
      .reduce((lead, mark) => lead + Number(mark === 'comma') - Number(mark === 'point'), 0),
  );
  return [columns.filter((_, at) => leads[at] > 0), columns.filter((_, at) => leads[at] < 0)];
}

/** Semicolons go with decimal commas, and commas do not. Between other delimiters, two columns are enough. */
function mayBeLists(commas: readonly SampledColumn[], delimiter: string): boolean {
  if (delimiter === ';' || (delimiter !== ',' && commas.length > 1)) return false;
  const isProof = (cell: string): boolean => markShownBy(cell) === 'comma' && !couldBeList(cell);
  return !commas.some(({ cells, isNumeric }) => isNumeric || cells.some(isProof));
}

/** The mark for a model to remember: one that the delimiter alone would not give. */
export function markToKeep({ delimiter, decimal }: TableDialect): DecimalMark | undefined {
  return delimiter === ',' && decimal === 'point' ? undefined : decimal;
}
