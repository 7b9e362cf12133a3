import { MAX_COLUMNS, TOO_MANY_COLUMNS } from '../limits.js';
import { type ReadLog, RowError } from '../read-log.js';
import type { Rules } from '../rules.js';
import type { Piece } from '../source/pieces.js';
import { recordsOf } from '../text/records.js';
import { counted, quoted } from '../wording.js';
import type { Batch, NamedRow } from './batch.js';
import type { JsonDialect, TableDialect } from './dialect.js';
import { splitFields, usedWidth } from './fields.js';
import { cellOf, Flattener, isJsonList, isNested, parseJsonLine, parseTabJson } from './json-rows.js';
import { couldBeNumber } from './numbers.js';
import type { ParquetFile } from './parquet.js';
import { RowChecker } from './row-checker.js';

const PARQUET_BATCH_CELLS = 2 ** 16;

/** Gives each record of a block to `read`, which adds it to `good` or throws a RowError. */
function readRecords(
  block: Buffer,
  log: ReadLog,
  good: { readonly length: number },
  read: (text: string) => void,
  delimiter?: string,
): void {
  for (const { text, lines } of recordsOf(block, delimiter)) {
    try {
      if (text.trim() !== '') read(text);
    } catch (error) {
      log.reject(text, error, good.length);
    }
    log.pass(lines);
  }
}

/** A row of a delimited table, or undefined for an empty row or a comment, which are noted. */
function tableRow(text: string, { delimiter, names }: TableDialect, log: ReadLog): NamedRow | undefined {
  const cells = splitFields(text, delimiter);
  if (cells.length > MAX_COLUMNS) throw new RowError(`it has ${TOO_MANY_COLUMNS}`);
  const width = usedWidth(cells);
  const isLone = cells.length === 1 && names.length > 1;
  if (text.startsWith('#') && (isLone || (delimiter === ' ' && cells[0] === '#'))) {
    log.note('title', () => quoted(text.trim()));
    return undefined;
  }
  // pandas writes a missing value in a table of one column as "".
  if (width === 0 && (names.length > 1 || cells.length > 1)) {
    log.note('emptyRow');
    return undefined;
  }
  // Between spaces an empty field cannot be seen, so there is no telling which one a short row lacks.
  if (width > names.length || (delimiter === ' ' && width < names.length)) throw wrongWidth(width, names);
  if (holdsRows(text, delimiter, names.length)) log.note('rowsInQuotes', () => quoted(text));
  return { names, cells };
}

const wrongWidth = (width: number, names: readonly string[]): RowError =>
  new RowError(`it has ${counted(width, 'field')}, but the table has ${counted(names.length, 'column')}`);

/** Two stray quotes make one record of all the rows between them. */
function holdsRows(record: string, delimiter: string, width: number): boolean {
  if (width === 1 || !record.includes('\n')) return false;
  return record.split('\n').every((line) => line.split(delimiter).length === width);
}

export async function* readDelimited(
  blocks: AsyncIterable<Buffer>,
  dialect: TableDialect,
  rules: Rules,
  log: ReadLog,
): AsyncGenerator<Batch> {
  const checker = new RowChecker(rules, log, {
    decimal: dialect.decimal,
    whenUnclear: dialect.delimiter === ';' ? 'refuse' : undefined,
  });
  // Files that were joined end to end keep their headers.
  const header = dialect.header?.some(couldBeNumber) ? undefined : dialect.header;
  const isHeaderAgain = (cells: NamedRow['cells']): boolean =>
    header?.every((name, at) => cells[at] === name) ?? false;
  const read = (text: string): void => {
    const row = tableRow(text, dialect, log);
    if (!row) return;
    if (isHeaderAgain(row.cells)) log.note('title', () => quoted(text.trim()));
    else if (log.isAtTop && rules.otherColumns === 'open') addFirstLine(checker, row);
    else checker.add(row);
    if (row.cells.length < row.names.length) log.note('shortRow');
  };
  for await (const block of blocks) {
    checker.requireColumns(dialect.names);
    readRecords(block, log, checker, read, dialect.delimiter);
    yield checker.take();
  }
}

function addFirstLine(checker: RowChecker, row: NamedRow): void {
  try {
    checker.add(row);
  } catch (error) {
    if (error instanceof RowError) error.message += '. If the line names the columns, give --header';
    throw error;
  }
}

export async function* readJson(
  blocks: AsyncIterable<Buffer>,
  { format, names }: JsonDialect,
  rules: Rules,
  log: ReadLog,
): AsyncGenerator<Batch> {
  const checker = new RowChecker(rules, log, { absentIsZero: format === 'tab-json' });
  const parse = format === 'tab-json' ? parseTabJson : parseJsonLine;
  const flattener = new Flattener();
  const read = (text: string): void => {
    const row = parse(text, flattener);
    const columns = names && isJsonList(text) ? names : row.names;
    if (row.cells.length > columns.length) throw wrongWidth(row.cells.length, columns);
    if (row.cells.length < columns.length) log.note('shortRow');
    checker.add({ names: columns, cells: row.cells });
  };
  for await (const block of blocks) {
    readRecords(block, log, checker, read);
    yield checker.take();
  }
}

export function parquetRow(
  names: readonly string[],
  values: readonly unknown[],
  flattener: Flattener,
): NamedRow {
  if (!values.some(isNested)) return { names, cells: values.map(cellOf) };
  return flattener.rowOf(names.map((name, at) => [name, values[at]]));
}

export async function* readParquet(
  parquet: ParquetFile,
  piece: Piece,
  rules: Rules,
  log: ReadLog,
): AsyncGenerator<Batch> {
  const checker = new RowChecker(rules, log);
  const flattener = new Flattener();
  const batchRows = Math.ceil(PARQUET_BATCH_CELLS / parquet.names.length);
  for await (const { firstRow, rows } of parquet.slices(piece)) {
    log.enter(piece.file.location, 'row');
    log.pass(firstRow);
    checker.requireColumns(parquet.names);
    for (const [at, values] of rows.entries()) {
      try {
        checker.add(parquetRow(parquet.names, values, flattener));
      } catch (error) {
        log.reject(
          values.map((value) => (isNested(value) ? '…' : cellOf(value))).join(),
          error,
          checker.length,
        );
      }
      log.pass(1);
      if ((at + 1) % batchRows === 0) yield checker.take();
    }
    yield checker.take();
  }
}

export async function* readLines(blocks: AsyncIterable<Buffer>, log: ReadLog): AsyncGenerator<Batch> {
  for await (const block of blocks) {
    const lines: string[] = [];
    readRecords(block, log, lines, (text) => lines.push(text.replace(/\r$/, '')));
    yield { kind: 'lines', rows: lines.length, labels: [], lines };
  }
}
