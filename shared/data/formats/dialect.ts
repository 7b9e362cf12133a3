export const DELIMITERS = { tab: '\t', semicolon: ';', comma: ',', pipe: '|', space: ' ' } as const;

export type DecimalMark = 'point' | 'comma';

/** How numbers are written as text. */
export interface Notation {
  /** Absent if each number may show its own mark. */
  readonly decimal?: DecimalMark;
  /** How the likes of 1.250 are read then. By default, 1.250 is a fraction and 1,250 is no number. */
  readonly whenUnclear?: DecimalMark | 'refuse';
  /** Whether 1,2 is no number then, since nothing shows that it is not a list. */
  readonly mayHaveLists?: boolean;
}

/** What the first file, or else the user, says of rows that leave off their last fields. */
export interface Widths {
  /** The fields of a row that leaves none off. */
  readonly full: number;
  /** The share of rows that have fewer, unless the user has settled the matter. */
  readonly shortShare: number | 'allowed' | 'refused';
}

export interface TableDialect extends Notation {
  readonly format: 'table';
  /** A space stands for any run of spaces and tabs. */
  readonly delimiter: string;
  /** The columns of a file that has no header of its own. */
  readonly names: readonly string[];
  /** The first file's header, as typed. */
  readonly header?: readonly string[];
  readonly widths?: Widths;
}

export interface JsonDialect extends Notation {
  readonly format: 'json-lines' | 'tab-json';
  /** The columns of rows that are lists, when they are read for a model. */
  readonly names?: readonly string[];
  /** A list with fewer values is a bad row, since JSON has null for a missing one. */
  readonly leastWidth?: number;
}

/** How the files of a data set are written. It is decided once, from the first. */
export type Dialect =
  | TableDialect
  | JsonDialect
  | { readonly format: 'libsvm' }
  | { readonly format: 'lines' }
  | ({ readonly format: 'parquet' } & Notation);

/** Of tab-and-JSON rows, whose features and outputs may share names. */
export const OUTPUT_PREFIX = 'output:';

export function describeDialect(dialect: Dialect): string {
  if (dialect.format !== 'table') {
    const names = { libsvm: 'LIBSVM', lines: 'lines of text', parquet: 'Parquet' };
    return { ...names, 'json-lines': 'JSON Lines', 'tab-json': 'tab-separated JSON' }[dialect.format];
  }
  const [delimiter] = Object.entries(DELIMITERS).find(([, value]) => value === dialect.delimiter) ?? [];
  const decimals = dialect.decimal === 'comma' ? ' and decimal commas' : '';
  return `a ${delimiter}-separated table with ${dialect.header ? 'a' : 'no'} header${decimals}`;
}
