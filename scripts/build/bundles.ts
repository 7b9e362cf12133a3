import { readFileSync, rmSync } from 'node:fs';
import { type BuildOptions, build } from 'esbuild';

const ENTRY_POINTS: Record<string, string> = {
  index: 'library/index.ts',
  client: 'library/client.ts',
  cdk: 'infra/index.ts',
};
const FUNCTIONS = ['api', 'orchestrator', 'worker'];

/** Every job loads these, and one tree-shaken file loads faster than their many. */
const INLINED = ['zod', 'p-limit'];

const COMMON: BuildOptions = {
  bundle: true,
  platform: 'node',
  format: 'esm',
  target: 'node20',
  logLevel: 'warning',
  // CommonJS dependencies call require, which an ES module lacks.
  banner: {
    js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
  },
};

export async function bundle(): Promise<void> {
  rmSync('dist/chunks', { recursive: true, force: true });
  await Promise.all([bundlePackage(), ...FUNCTIONS.map(bundleFunction)]);
}

async function bundlePackage(): Promise<void> {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  await build({
    ...COMMON,
    entryPoints: ENTRY_POINTS,
    outdir: 'dist',
    splitting: true,
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    chunkNames: 'chunks/[name]-[hash]',
    external: Object.keys({ ...dependencies, ...peerDependencies }).filter((name) => !INLINED.includes(name)),
  });
}

/** Split, so that a cold start does not parse what few invocations use, such as the Parquet reader. */
async function bundleFunction(name: string): Promise<void> {
  const outdir = `dist/functions/${name}`;
  rmSync(outdir, { recursive: true, force: true });
  await build({
    ...COMMON,
    entryPoints: { index: `functions/${name}.ts` },
    outdir,
    outExtension: { '.js': '.mjs' },
    splitting: true,
    mainFields: ['module', 'main'],
    minify: true,
    keepNames: true,
  });
}
