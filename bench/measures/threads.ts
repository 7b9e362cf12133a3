import { fileURLToPath } from 'node:url';
import type { JobSpec } from '../../shared/job/spec.js';
import { fashionFile } from '../data/fashion.js';
import type { Benchmark } from '../harness/benchmark.js';
import { withScratch } from '../harness/folders.js';
import { figure, table } from '../harness/markdown.js';
import { TYPESCRIPT_FLAGS, timeProcess } from '../harness/process.js';
import { inTurn, medians, mediansByTurns } from '../harness/statistics.js';

interface Speedup {
  readonly title: string;
  readonly oneSeconds: number;
  readonly twoSeconds: number;
  /** Of those, the orchestrator's alone. */
  readonly aloneSeconds: number;
  /** Of each of two jobs at once, on one thread each. */
  readonly pairSeconds: number;
}

type Timing = Record<'seconds' | 'aloneSeconds', number>;

const TARGET = 1.7;
const ratioOf = ({ oneSeconds, twoSeconds }: Speedup): number => oneSeconds / twoSeconds;

export const threadsBenchmark: Benchmark<Speedup[]> = {
  run({ small }) {
    const linear = {
      data: fashionFile('train', 2, small ? 1000 : 60_000),
      l2: small ? 1 : 1e-4,
      intercept: false,
    };
    const kernel = { data: fashionFile('train', 2, small ? 500 : 10_000), gamma: 0.02, c: 10 };
    const jobs: Record<string, JobSpec> = {
      'Logistic on Fashion-MNIST': { ...linear, loss: 'logistic' },
      'Hinge on Fashion-MNIST': { ...linear, loss: 'hinge' },
      'RBF SVM on Fashion-MNIST': { ...kernel, kernel: 'rbf' },
    };
    return inTurn(Object.entries(jobs), async ([title, spec]) => {
      const contenders = [() => timeJob(spec, 1), () => timeJob(spec, 2), () => timePair(spec)];
      const [one, two, pair] = await mediansByTurns(small ? 1 : 5, contenders);
      const { seconds: twoSeconds, aloneSeconds } = two;
      return { title, oneSeconds: one.seconds, twoSeconds, aloneSeconds, pairSeconds: pair.seconds };
    });
  },
  render: (speedups) =>
    table(speedups, {
      'Text to model, default options': ({ title }) => title,
      'One thread': ({ oneSeconds }) => figure(oneSeconds, ' s'),
      'Two threads': ({ twoSeconds }) => figure(twoSeconds, ' s'),
      'Of which no task runs': ({ aloneSeconds }) => figure(aloneSeconds, ' s'),
      Gain: (speedup) => figure(ratioOf(speedup), '×'),
      'Gain of two separate jobs at once': ({ oneSeconds, pairSeconds }) =>
        figure((2 * oneSeconds) / pairSeconds, '×'),
    }),
  claims: (speedups) =>
    speedups.map((speedup) => ({
      work: speedup.title,
      measure: 'two threads against one',
      value: figure(ratioOf(speedup), '×'),
      target: `${TARGET}×`,
      met: ratioOf(speedup) >= TARGET,
    })),
};

/** From the start of a job, with new threads and a new store, to its end. */
async function timeJob(spec: JobSpec, threads: number): Promise<Timing> {
  const program = fileURLToPath(new URL('job-once.ts', import.meta.url));
  const command = [process.execPath, ...TYPESCRIPT_FLAGS, program, JSON.stringify(spec), String(threads)];
  return JSON.parse((await withScratch((folder) => timeProcess(command, folder))).stdout);
}

/** Two jobs that share nothing but the machine show how much a second core can give this work here. */
async function timePair(spec: JobSpec): Promise<Timing> {
  return medians(await Promise.all([timeJob(spec, 1), timeJob(spec, 1)]));
}
