import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type BuildOptions, build, type Plugin } from 'esbuild';

// Every job waits for the command and a thread to load. So each is one file with its bytecode beside it, and a
// launcher of a few lines. See shared/run-program.ts.

const FOLDER = 'dist/programs';
const PROGRAMS = [
  {
    name: 'cli',
    entry: 'cli/main.ts',
    launcher: 'dist/cli.js',
    whenToSave: "process.on('exit', save)",
  },
  {
    name: 'thread',
    entry: 'orchestrator/pool/thread-entry.ts',
    // As CommonJS, a thread need not start Node's loader of ES modules.
    launcher: 'dist/thread.cjs',
    whenToSave: "require('node:worker_threads').parentPort.on('message', save)",
  },
];
type Program = (typeof PROGRAMS)[number];

const COMMON: BuildOptions = {
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  logLevel: 'warning',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
};

/** The charting library is as large as all the rest, and only a report needs it. */
const chartsApart: Plugin = {
  name: 'charts apart',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^\.\/echarts\.js$/ }, () => ({ path: './echarts.cjs', external: true })),
};

export async function buildPrograms(): Promise<void> {
  rmSync(FOLDER, { recursive: true, force: true });
  mkdirSync(FOLDER, { recursive: true });
  const charts = { entryPoints: ['library/report/echarts.ts'], outfile: `${FOLDER}/echarts.cjs` };
  await Promise.all([...PROGRAMS.map(bundleProgram), build({ ...COMMON, ...charts })]);
  // V8 compiles a function when it is first called. So a small job is run, by launchers that save what it compiled.
  await Promise.all(PROGRAMS.map((program) => bundleLauncher(program, program.whenToSave)));
  trainSample();
  await Promise.all(PROGRAMS.map((program) => bundleLauncher(program)));
  chmodSync('dist/cli.js', 0o755);
}

async function bundleProgram({ name, entry }: Program): Promise<void> {
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: [entry],
    write: false,
    external: ['@aws-sdk/*', 'esbuild'],
    plugins: [chartsApart],
    define: { 'import.meta.url': '__filename' },
  });
  const body = outputFiles[0].text.replaceAll(/(?<![\w.$"'`])import\(/g, 'importModule(');
  writeFileSync(`${FOLDER}/${name}.js`, `(function (require, __filename, importModule) {${body}})`);
}

async function bundleLauncher({ name, launcher }: Program, whenToSave?: string): Promise<void> {
  const isModule = launcher.endsWith('.js');
  const contents = `#!/usr/bin/env node
    import { writeFileSync } from 'node:fs';
    import { join } from 'node:path';
    import { bytecodeOf, runProgram } from './shared/run-program.js';
    const path = join(${isModule ? 'import.meta.dirname' : '__dirname'}, 'programs', '${name}.js');
    const script = runProgram(path);
    const save = () => writeFileSync(bytecodeOf(path), script.createCachedData());
    ${whenToSave ?? ''}`;
  const format = isModule ? 'esm' : 'cjs';
  await build({ ...COMMON, stdin: { contents, resolveDir: '.' }, format, outfile: launcher });
}

function trainSample(): void {
  const home = mkdtempSync(join(tmpdir(), 'fanfit-build-'));
  try {
    const rows = Array.from({ length: 40 }, (_, row) => `${row % 2} 1:${row % 7} 2:0.${row % 4}\n`);
    writeFileSync(join(home, 'rows'), rows.join(''));
    const command = [resolve('dist/cli.js'), 'train', 'rows', '--out', 'model'];
    execFileSync(process.execPath, command, {
      cwd: home,
      env: { ...process.env, FANFIT_HOME: home },
      stdio: 'pipe',
    });
  } finally {
    rmSync(home, { recursive: true });
  }
}
