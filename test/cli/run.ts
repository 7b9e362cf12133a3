import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { resolve } from 'node:path';
import { Random } from '../../shared/math/random.js';

/** Starts the built command in `cwd`. `ended` gives its exit status and all that it printed. */
export function startFanfit(cwd, line) {
  const env = { ...process.env, FANFIT_HOME: '', FORCE_COLOR: undefined };
  const child = spawn(process.execPath, [resolve('dist/cli.cjs'), ...line.split(' ')], {
    cwd,
    env,
    timeout: 100_000,
  });
  const printed = { stdout: '', stderr: '' };
  for (const name of Object.keys(printed)) {
    child[name].setEncoding('utf8').on('data', (text) => {
      printed[name] += text;
    });
  }
  return { child, printed, ended: once(child, 'close').then(([status]) => ({ status, ...printed })) };
}

export function fanfit(cwd, line, input = '') {
  const { child, ended } = startFanfit(cwd, line);
  child.stdin.end(input);
  return ended;
}

/** Customers who leave if they are new or on the basic plan, with some noise. */
export function customers(count) {
  const random = new Random(5);
  return Array.from({ length: count }, () => {
    const [months, plan] = [Math.floor(60 * random.uniform()), random.uniform() < 0.5 ? 'basic' : 'plus'];
    const risk = (30 - months) / 10 + (plan === 'basic' ? 1 : -1) + 3 * (random.uniform() - 0.5);
    return { months, plan, churned: risk > 0 ? 'Yes' : 'No' };
  });
}

export const asCsv = (rows) =>
  [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row}\n`).join('');
