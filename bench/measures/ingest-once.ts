// A process that ingests one file on one thread, and prints the seconds.

import { advance } from '../../orchestrator/advance.js';
import { ThreadPool } from '../../orchestrator/pool/thread-pool.js';
import { FileSources } from '../../shared/data/source/file-sources.js';
import { DirectoryStore } from '../../shared/store/directory-store.js';
import { recordJob } from '../harness/record-job.js';

const [data, workers] = process.argv.slice(2);
const store = new DirectoryStore('.');
const pool = new ThreadPool({ root: store.root, threads: 1 });
const { id } = await recordJob({ data, workers: Number(workers) }, store);

const started = performance.now();
const { error } = await advance(
  { job: id, attempt: 1, step: 'prepare' },
  { store, sources: new FileSources(), pool },
);
if (error) throw new Error(error.message);
console.log((performance.now() - started) / 1000);
await pool.close();
