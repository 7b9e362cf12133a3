import type { Arena } from '../arena.js';
import { kernelValuesSimd } from '../generated/kernel-values.js';
import type { Matrix } from '../matrix.js';
import type { Centres } from './centres.js';
import type { Kernel } from './kernel.js';
import { inHeap, inLayout } from './layout.js';
import { LANES, type Panel, selfDots } from './panel.js';

/** The most centres in a tile, which then takes 16 KB and stays in the first-level cache. */
export const TILE_CENTRES = 128;

/**
 * In f32, ‖x‖² + ‖z‖² − 2 x·z puts an error of about 1e-6·γ‖z‖² in the exponent, wherever the kernel is
 * not 0 anyway. The distances of a centre with γ‖z‖² above this are summed term by term instead.
 */
const FAR_FROM_ZERO = 16;

/** Where a tile lies in the kernel matrix. */
export interface Tile {
  readonly firstRow: number;
  readonly rows: number;
  readonly firstCentre: number;
  readonly centres: number;
}

/** The kernel values between rows and centres, a tile at a time. Each depends on its own pair alone. */
export class Tiles {
  /** Of the current tile: a line of LANES f32 for each centre. */
  readonly address: number;
  private readonly panel: Panel;
  private readonly norms?: { readonly rows: Float32Array; readonly centres: Float32Array };

  constructor(
    private readonly kernel: Kernel,
    private readonly x: Matrix,
    private readonly centres: Centres,
    arena: Arena,
  ) {
    const rows = inHeap(inLayout(x, centres.matrix.layout), arena);
    this.address = arena.f32(TILE_CENTRES * LANES).byteOffset;
    this.panel = centres.meet(rows, arena);
    if (kernel.name === 'rbf') this.norms = { rows: selfDots(rows, arena), centres: centres.norms };
  }

  /** `centresFor` may limit the centres that the rows up to `endRow` need. */
  sweep(
    visit: (tile: Tile) => void,
    centresFor = (_endRow: number): number => this.centres.matrix.rows,
  ): void {
    for (let firstRow = 0; firstRow < this.x.rows; firstRow += LANES) {
      const rows = Math.min(LANES, this.x.rows - firstRow);
      const end = centresFor(firstRow + rows);
      if (end > 0) this.panel.pack(firstRow, rows);
      for (let firstCentre = 0; firstCentre < end; firstCentre += TILE_CENTRES) {
        const tile = { firstRow, rows, firstCentre, centres: Math.min(TILE_CENTRES, end - firstCentre) };
        this.compute(tile);
        visit(tile);
      }
    }
  }

  private compute({ firstRow, firstCentre, centres }: Tile): void {
    const { kernel, address, panel, norms } = this;
    const simd = kernelValuesSimd();
    panel.dots(firstCentre, centres, address);
    if (kernel.name === 'polynomial')
      simd.powers(address, centres, kernel.gamma, kernel.coef0, kernel.degree);
    if (!norms) return;
    const centreNorms = norms.centres.byteOffset + firstCentre * 4;
    simd.dotsToDistances(address, centres, norms.rows.byteOffset + firstRow * 4, centreNorms);
    const far = FAR_FROM_ZERO / kernel.gamma;
    for (let c = 0; c < centres; c++) {
      if (norms.centres[firstCentre + c] > far) panel.distances(firstCentre + c, address + c * LANES * 4);
    }
    simd.exponentials(address, centres, kernel.gamma);
  }
}
