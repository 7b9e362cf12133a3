import { execSync } from 'node:child_process';
import { compileAssembly } from './build/assembly.js';
import { bundle } from './build/bundles.js';
import { buildPrograms } from './build/programs.js';

compileAssembly();
await Promise.all([bundle(), buildPrograms()]);
// What only an installed package needs. The document's module imports the kernels compiled above.
if (process.argv.includes('--package')) {
  await import('./build/openapi.js');
  execSync('tsc -p tsconfig.types.json', { stdio: 'inherit' });
}
