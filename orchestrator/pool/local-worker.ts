import { localSources } from '../../shared/data/source/local-sources.js';
import { DirectoryStore } from '../../shared/store/directory-store.js';
import { Worker } from '../../shared/tasks/worker.js';
import { importProblem } from '../problems/import-problem.js';
import type { ThreadSettings } from './start-thread.js';

export function localWorker({ root, cacheBytes }: ThreadSettings): Worker {
  const store = new DirectoryStore(root);
  return new Worker({ store, sources: localSources(), cacheBytes, loadProblem: importProblem });
}
