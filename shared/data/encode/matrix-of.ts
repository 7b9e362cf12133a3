import { InputError } from '../../errors.js';
import type { Arena } from '../../math/arena.js';
import type { DenseMatrix, Matrix, SparseMatrix } from '../../math/matrix.js';
import type { Encoding, Scaling } from '../encoding.js';
import type { Entries } from '../formats/batch.js';

const NO_SCALING: Scaling = { centres: [], scales: [] };

export interface Storage {
  /** Where the arrays are made; default: outside the heap. */
  readonly arena?: Arena;
  /** For sparse rows whose values are known to be all 1, unscaled and in range. The matrix has no values. */
  readonly impliesOnes?: boolean;
}

interface Shape {
  readonly rows: number;
  readonly columns: number;
  /** The index of the first feature. */
  readonly base: number;
  readonly scaling: Scaling;
  readonly zeros: Pick<Arena, 'f32' | 'u32'>;
}

const OUTSIDE_THE_HEAP: Shape['zeros'] = {
  f32: (length) => new Float32Array(length),
  u32: (length) => new Uint32Array(length),
};

/** Scales raw entries and lays them out. Entries past the last feature are left out. */
export function matrixOf(entries: Entries, rows: number, encoding: Encoding, storage: Storage): Matrix {
  const { features: columns, scaling = NO_SCALING } = encoding;
  const base = encoding.kind === 'indices' ? encoding.indexBase : 0;
  const layOut = encoding.layout === 'dense' ? denseOf : storage.impliesOnes ? onesOf : sparseOf;
  const matrix = layOut(entries, { rows, columns, base, scaling, zeros: storage.arena ?? OUTSIDE_THE_HEAP });
  if (encoding.scaling && (matrix.values.includes(Infinity) || matrix.values.includes(-Infinity))) {
    throw new InputError('A value is so far outside the range of the training data that it cannot be scaled');
  }
  return matrix;
}

function scaled(value: number, feature: number, { centres, scales }: Scaling): number {
  if (feature >= scales.length) return value;
  return (feature < centres.length ? value - centres[feature] : value) * scales[feature];
}

function denseOf(
  { offsets, indices, values }: Entries,
  { rows, columns, base, scaling, zeros }: Shape,
): DenseMatrix {
  const dense = zeros.f32(rows * columns);
  const isScaled = scaling.scales.length > 0;
  const emptyRow = Float32Array.from(scaling.centres, (_, feature) => scaled(0, feature, scaling));
  for (let row = 0; row < rows; row++) {
    const start = row * columns;
    if (emptyRow.length > 0) dense.set(emptyRow, start);
    for (let at = offsets[row], end = offsets[row + 1]; at < end; at++) {
      const feature = indices[at] - base;
      const value = isScaled ? scaled(values[at], feature, scaling) : values[at];
      // Adding 0 turns −0 into 0, so that equal rows have equal bytes.
      if (feature < columns) dense[start + feature] = value + 0;
    }
  }
  return { layout: 'dense', rows, columns, values: dense };
}

function onesOf(raw: Entries, { rows, columns, base, zeros }: Shape): SparseMatrix {
  const { offsets: rawOffsets, indices: rawIndices } = raw;
  const first = rawOffsets[0];
  const [offsets, indices] = [zeros.u32(rows + 1), zeros.u32(rawOffsets[rows] - first)];
  for (let row = 1; row <= rows; row++) offsets[row] = rawOffsets[row] - first;
  for (let at = 0; at < indices.length; at++) indices[at] = rawIndices[first + at] - base;
  return { layout: 'sparse', rows, columns, offsets, indices, values: new Float32Array() };
}

function sparseOf(raw: Entries, { rows, columns, base, scaling, zeros }: Shape): SparseMatrix {
  const { offsets: rawOffsets, indices: rawIndices, values: rawValues } = raw;
  const centred = scaling.centres.length;
  const isScaled = scaling.scales.length > 0;
  const offsets = zeros.u32(rows + 1);
  const indices = zeros.u32(rawOffsets[rows] - rawOffsets[0] + rows * centred);
  const values = zeros.f32(indices.length);
  let count = 0;
  for (let row = 0; row < rows; row++) {
    let at = rawOffsets[row];
    const end = rawOffsets[row + 1];
    // A centred feature has a value even where the row has none.
    for (let feature = 0; feature < centred; feature++) {
      const value = at < end && rawIndices[at] - base === feature ? rawValues[at++] : 0;
      indices[count] = feature;
      values[count] = scaled(value, feature, scaling);
      if (values[count] !== 0) count++;
    }
    for (; at < end; at++) {
      const feature = rawIndices[at] - base;
      const value = Math.fround(isScaled ? scaled(rawValues[at], feature, scaling) : rawValues[at]);
      if (value === 0 || feature >= columns) continue;
      indices[count] = feature;
      values[count++] = value;
    }
    offsets[row + 1] = count;
  }
  return {
    layout: 'sparse',
    rows,
    columns,
    offsets,
    indices: indices.subarray(0, count),
    values: values.subarray(0, count),
  };
}
