// Measuring a piece of work beside its baseline, in one run.
import { readFileSync } from 'node:fs';
import { scratchFile } from './project.ts';

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

/** Makes `work` into a measurement: a function that runs it and gives the milliseconds that it took. */
export const timed = (work) => async () => {
  const started = performance.now();
  await work();
  return performance.now() - started;
};

/** The median of each measurement. After a round to warm up they take turns, also at going first, so that drift touches all alike. */
export async function compare(rounds, ...measurements) {
  const samples = measurements.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (let turn = 0; turn < measurements.length; turn++) {
      const index = (round + turn) % measurements.length;
      samples[index].push(await measurements[index]());
    }
  }
  return samples.map((values) => median(values.slice(1)));
}

/** Prints one row. `atMost` or `atLeast` is the target for `figure / baseline`. */
export function report(work, { figure, baseline, unit = 'ms', atMost = Infinity, atLeast = 0 }) {
  const shown = (value) => `${Number(value.toPrecision(3)).toLocaleString('en')} ${unit}`;
  const ratio = figure / baseline;
  const target = atLeast > 0 ? `at least ${atLeast}×` : `at most ${atMost}×`;
  const verdict = ratio <= atMost && ratio >= atLeast ? 'met' : 'MISSED';
  console.log(
    `${work}\n  ${shown(figure)} against ${shown(baseline)}: ${ratio.toFixed(2)}×, target ${target}, ${verdict}`,
  );
}

/** Prints what helps in reading the row before. */
export const remark = (text) => console.log(`  ${text}`);

/** Runs `work` with a stand-in for a test's context, so that it can use the tests' own set-up. */
export async function withCleanUp(work) {
  const cleanUps = [];
  try {
    await work({ after: (cleanUp) => cleanUps.push(cleanUp) });
  } finally {
    for (const cleanUp of cleanUps.reverse()) await cleanUp();
  }
}

/** Has a Node process write down its own peak, which leaves out the programs that it starts. */
export function memoryGauge() {
  const result = scratchFile('peak');
  const script = `const fs = require('node:fs');
    process.on('exit', () => {
      // On Linux, maxRSS starts from that of the parent.
      const own = process.platform === 'linux' && /VmHWM:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/status', 'utf8'));
      fs.writeFileSync(${JSON.stringify(result)}, String(own ? own[1] : process.resourceUsage().maxRSS));
    });`;
  return {
    env: { NODE_OPTIONS: `--require "${scratchFile('gauge.cjs', script)}"` },
    megabytes: () => (Number(readFileSync(result, 'utf8')) * 1024) / 1e6,
  };
}
