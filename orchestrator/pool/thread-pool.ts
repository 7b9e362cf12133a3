import { availableParallelism, totalmem } from 'node:os';
import { Worker } from 'node:worker_threads';
import { outOfMemory, TransientError } from '../../shared/errors.js';
import { packagePath } from '../../shared/package-path.js';
import type { Task, TaskReply } from '../../shared/tasks/protocol.js';
import type { WorkerPool } from './worker-pool.js';

export interface ThreadSettings {
  /** The folder of the DirectoryStore. */
  readonly root: string;
  readonly cacheBytes: number;
}

interface PoolOptions {
  readonly root: string;
  readonly threads?: number;
  /** The most that each thread keeps of partitions between tasks. */
  readonly cacheBytes?: number;
}

/** Leaves room for a task's scratch in a thread's 4 GiB of WebAssembly memory. */
const MOST_CACHE_BYTES = 2.5 * 2 ** 30;
/** Enough queued that no thread idles while the next task in line is another thread's. */
const TASKS_PER_THREAD = 8;

/** Partition p always runs on thread p mod N. A thread starts when it is first needed. */
export class ThreadPool implements WorkerPool {
  readonly concurrency: number;
  readonly elastic = false;
  /** A Lambda function with one core. */
  readonly workerMegabytes = 1769;
  private readonly threads: Thread[];

  constructor({ root, threads = availableParallelism(), cacheBytes = MOST_CACHE_BYTES }: PoolOptions) {
    const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
    const settings = { root, cacheBytes: Math.min(cacheBytes, memory / 2 / threads) };
    this.threads = Array.from({ length: threads }, () => new Thread(settings));
    this.concurrency = threads * TASKS_PER_THREAD;
  }

  /** Starts the threads for so many tasks now, so that they load while the caller does something else. */
  warmUp(tasks = 1): void {
    for (const thread of this.threads.slice(0, tasks)) thread.start();
  }

  invoke(task: Task): Promise<TaskReply> {
    return this.threads[task.partition % this.threads.length].run(task);
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}

/** Runs its tasks one at a time, and is replaced if it dies. Idle, it does not keep the process alive. */
class Thread {
  private worker?: Worker;
  private readonly queue: { task: Task; resolve(reply: TaskReply): void; reject(error: Error): void }[] = [];

  constructor(private readonly settings: ThreadSettings) {}

  run(task: Task): Promise<TaskReply> {
    return new Promise((resolve, reject) => {
      if (this.queue.push({ task, resolve, reject }) === 1) this.sendNext();
    });
  }

  start(): Worker {
    if (this.worker) return this.worker;
    // The host's own flags, such as a loader or --input-type, are not meant for this bundle.
    const worker = new Worker(packagePath('dist', 'thread.cjs'), { workerData: this.settings, execArgv: [] });
    let cause: NodeJS.ErrnoException | undefined;
    worker.on('message', (reply: TaskReply) => {
      if (this.worker !== worker) return;
      this.queue.shift()?.resolve(reply);
      this.sendNext();
    });
    worker.on('error', (error: Error) => {
      cause = error;
    });
    worker.on('exit', () => {
      if (this.worker !== worker) return;
      this.worker = undefined;
      this.queue
        .shift()
        ?.reject(cause?.code === 'ERR_WORKER_OUT_OF_MEMORY' ? outOfMemory(cause) : stopped(cause));
      this.sendNext();
    });
    worker.unref();
    this.worker = worker;
    return worker;
  }

  async close(): Promise<void> {
    const { worker } = this;
    this.worker = undefined;
    for (const { reject } of this.queue.splice(0)) reject(stopped());
    await worker?.terminate();
  }

  private sendNext(): void {
    if (this.queue.length === 0) {
      this.worker?.unref();
      return;
    }
    const worker = this.start();
    worker.ref();
    worker.postMessage(this.queue[0].task);
  }
}

function stopped(cause?: Error): TransientError {
  return new TransientError(`A worker thread stopped${cause ? `: ${cause.message}` : ''}`, { cause });
}
