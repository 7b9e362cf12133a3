import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { Script } from 'node:vm';

/** Bytecode fits only the Node that made it. */
export function bytecodeOf(path: string): string {
  return path.replace(/js$/, `${process.platform}-${process.arch}-${process.version}.bytecode`);
}

/** Runs a bundle, with the bytecode that the build saved beside it if that fits. It saves compiling at each start. */
export function runProgram(path: string): Script {
  const cachedData = existsSync(bytecodeOf(path)) ? readFileSync(bytecodeOf(path)) : undefined;
  const script = new Script(readFileSync(path, 'utf8'), { filename: path, cachedData });
  // `import()` does not work inside cached code.
  script.runInThisContext()(createRequire(path), path, (specifier: string) => import(specifier));
  return script;
}
