import { setImmediate as nextTurn } from 'node:timers/promises';
import type { RoundRecord } from '../control/records.js';
import type { Slice } from '../slice.js';
import { keysOfCheckpoint } from './keys.js';
import { StateStore } from './state-store.js';

/** Not a failure: another orchestrator has committed the round, and the job goes on from there. */
export class Superseded extends Error {}

/** Where a job stands after a round. */
export interface Checkpoint extends Pick<RoundRecord, 'view' | 'stop' | 'locals'> {
  readonly state: unknown;
}

/** Commits rounds one after another, each while the next is already running. */
export class Checkpoints {
  private readonly states: StateStore;
  private last?: RoundRecord;
  private foundLast = false;
  private committing: Promise<void> = Promise.resolve();

  constructor(private readonly slice: Slice) {
    this.states = new StateStore(slice.store, slice.id);
  }

  async restore(): Promise<Checkpoint | undefined> {
    this.last = await this.slice.records.lastRound(this.slice.view.rounds);
    this.foundLast = true;
    if (!this.last) return undefined;
    this.announce(this.last);
    return { ...this.last, state: await this.states.load(this.last) };
  }

  /** Waits for the commit before, and only begins this one. `spent` is deleted once it is safe. */
  async begin(checkpoint: Checkpoint, spent: readonly string[]): Promise<void> {
    await this.committing;
    this.committing = this.commit(checkpoint, spent);
    this.committing.catch(() => undefined); // it is thrown by the next begin or flush
  }

  flush(): Promise<void> {
    return this.committing;
  }

  /** A rival that is ahead deletes what this orchestrator's round needs, which must not fail the job. */
  async throwIfSuperseded(): Promise<void> {
    await this.committing;
    if (this.foundLast && (await this.slice.records.round((this.last?.view.round ?? 0) + 1)))
      throw new Superseded();
  }

  private async commit({ state, view, stop, locals }: Checkpoint, spent: readonly string[]): Promise<void> {
    const { id, store, records } = this.slice;
    // Encoding a large state takes a while, and a directory's writes block. The next round's tasks go out first.
    await nextTurn();
    const record: RoundRecord = { view, stop, locals, ...(await this.states.save(view.round, state)) };
    if (!(await records.commitRound(record))) throw new Superseded();
    const kept = new Set(record.arrayKeys);
    const replaced = this.last ? keysOfCheckpoint(id, this.last).filter((key) => !kept.has(key)) : [];
    this.last = record;
    this.announce(record);
    await store.delete([...replaced, ...spent]);
  }

  private announce({ view }: RoundRecord): void {
    const before = this.slice.view;
    this.slice.report({
      rounds: view.round,
      statistics: view.statistics,
      objective: view.objective ?? before.objective,
      gap: view.gap ?? before.gap,
    });
  }
}
