import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from '@playwright/test';
import { compare, median, report, timed, withCleanUp } from '../support/bench.ts';
import { cleanEnvironment, CLI, start, tool } from '../support/programs.ts';
import { fixturePath, project, scratchFolder } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

// Extra CA certificates, which some machines set for every Node, would slow the baseline and so flatter us.
const env = { ...cleanEnvironment(), NODE_EXTRA_CA_CERTS: undefined };
const node = (...args) => timed(() => tool(process.execPath, args, { env }));
const [inspect, bare] = await compare(
  31,
  node(CLI, 'inspect', fixturePath('keyfiles/certificate-der.cer')),
  node('-e', '0'),
);
report('countersign inspect of a certificate', { figure: inspect, baseline: bare, atMost: 4 });

/** The proportional set size of a process and all that it started, in MB. */
function memoryOf(pid) {
  const kilobytes = Number(
    /^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))[1],
  );
  const children = tool('sh', ['-c', 'cat /proc/$0/task/*/children', String(pid)])
    .split(' ')
    .filter(Boolean);
  return children.reduce((sum, child) => sum + memoryOf(child), kilobytes / 1024);
}

function emptyApp() {
  const folder = scratchFolder();
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ name: 'empty', version: '1.0.0', main: 'main.mjs' }),
  );
  writeFileSync(join(folder, 'index.html'), '<p>Empty</p>');
  writeFileSync(
    join(folder, 'main.mjs'),
    "import { app, BrowserWindow } from 'electron';\napp.whenReady().then(() => new BrowserWindow({ width: 1180, height: 760 }).loadFile('index.html'));",
  );
  return folder;
}

await withCleanUp(async (t) => {
  const { path } = await newRing(t);
  const profile = {
    XDG_CONFIG_HOME: scratchFolder(),
    COUNTERSIGN_RING: path,
    NODE_EXTRA_CA_CERTS: undefined,
  };

  /** From starting the process to its first paint with content. Nothing is attached to it until afterwards. */
  const launch = (folder, content, memory) => async () => {
    const started = performance.timeOrigin + performance.now();
    const app = start(
      process.env.COUNTERSIGN_TEST_ELECTRON,
      ['--no-sandbox', '--disable-gpu', '--remote-debugging-port=0', folder],
      { env: profile },
    );
    await sleep(2500);
    memory.push(memoryOf(app.child.pid));
    const [page] = (await chromium.connectOverCDP((await app.printed(/listening on (ws:\S+)/))[1]))
      .contexts()[0]
      .pages();
    await page.locator(content).waitFor();
    const painted = await page.evaluate(
      () =>
        performance.timeOrigin +
        performance.getEntriesByName('first-contentful-paint')[0].startTime,
    );
    await app.stop();
    return painted - started;
  };

  // The page is blank until the unlock form is there, so its first paint with content is of that form.
  const memory = { ours: [], empty: [] };
  const [figure, baseline] = await compare(
    7,
    launch(project, 'input[type=password]', memory.ours),
    launch(emptyApp(), 'p', memory.empty),
  );
  report('Launch to a usable unlock screen', { figure, baseline, atMost: 1.5 });
  report('Memory at the unlock screen', {
    figure: median(memory.ours),
    baseline: median(memory.empty),
    unit: 'MB',
    atMost: 1.5,
  });
});
