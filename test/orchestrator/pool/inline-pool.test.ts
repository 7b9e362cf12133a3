import { InlinePool } from '../../../orchestrator/pool/inline-pool.js';
import { DirectoryStore } from '../../../shared/store/directory-store.js';
import { temporaryFolder } from '../../support/files.js';
import { describePoolContract } from './pool-contract.js';

describePoolContract("a pool on the caller's thread", () => {
  const store = new DirectoryStore(temporaryFolder());
  return { store, pool: new InlinePool(store.root) };
});
