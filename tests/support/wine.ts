// The packed CLI on Windows Node, in a Wine prefix of its own.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, copyFileSync, cpSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cleanEnvironment, commandsOf, tool, toolBytes } from './programs.ts';
import { eventually, project, scratchFile, scratchFolder } from './project.ts';
import { onTerminal } from './terminal.ts';

const {
  COUNTERSIGN_TEST_WINDOWS_NODE: NODE,
  COUNTERSIGN_TEST_WINDOWS_ARGON2: ARGON2,
  COUNTERSIGN_TEST_WINE_RANDOM: RANDOM_LIBRARY,
} = process.env;

/** Wine would offer to download .NET and a browser, and add to the developer's menus. */
export const LEFT_OUT = 'mscoree,mshtml,winemenubuilder.exe=d';

export const windowsPath = (path) => `Z:${path.replaceAll('/', '\\')}`;

/** What `npm pack` gives, with the packages that npm would put beside it on Windows. */
export function packedCli() {
  const folder = scratchFolder();
  const packing = ['pack', '--silent', '--ignore-scripts', '--pack-destination', folder];
  const tarball = tool('npm', packing, { cwd: project }).trim().split('\n').at(-1);
  tool('tar', ['-xzf', tarball], { cwd: folder });
  const modules = join(folder, 'node_modules');
  for (const name of ['@node-rs/argon2', 'better-sqlite3', 'keytar'])
    cpSync(join(project, 'node_modules', name), join(modules, name), { recursive: true });
  cpSync(ARGON2, join(modules, '@node-rs/argon2-win32-x64-msvc'), { recursive: true });
  return join(folder, 'package/dist/cli.cjs');
}

export function startWine() {
  const prefix = scratchFolder();
  const wine = {
    ...{ WINEPREFIX: prefix, WINEARCH: 'win64', WINEDEBUG: '-all', WINEDLLOVERRIDES: LEFT_OUT },
    ...{ HOME: scratchFolder(), LC_ALL: 'C.UTF-8', DISPLAY: '', WAYLAND_DISPLAY: '' },
  };
  // Wine's services outlive the command that starts them, and would hold a pipe open.
  const quietly = { env: { ...cleanEnvironment(), ...wine }, stdio: 'ignore' };
  /** Ends the server of this prefix, and with it every program in it. */
  function stop() {
    for (const option of ['--kill', '--wait']) spawnSync('wineserver', [option], quietly);
  }
  process.prependListener('exit', stop);
  toolBytes('wineserver', ['--persistent=120'], quietly);
  toolBytes('wineboot', ['--init'], quietly);
  // Node refuses the default, which is Windows 7.
  toolBytes('wine', ['winecfg', '-v', 'win10'], quietly);
  copyFileSync(RANDOM_LIBRARY, join(prefix, 'drive_c/windows/system32/bcryptprimitives.dll'));

  /** Its output goes to files, since Windows Node cannot write to a Unix pipe. */
  function start(args, { env = {}, cwd = scratchFolder() } = {}) {
    const files = [scratchFile('stdout'), scratchFile('stderr')];
    const outputs = files.map((file) => openSync(file, 'a'));
    const child = spawn('wine', [NODE, ...args], {
      cwd,
      env: { ...quietly.env, ...env },
      stdio: ['ignore', ...outputs],
    });
    for (const output of outputs) closeSync(output);
    const texts = () => files.map((file) => readFileSync(file, 'utf8'));
    const finished = once(child, 'close').then(([status]) => {
      const [stdout, stderr] = texts();
      return { status, stdout, stderr };
    });
    const printed = (pattern) =>
      eventually(() => {
        const [hasEnded, output] = [child.exitCode !== null, texts().join('')];
        assert.ok(pattern.test(output) || !hasEnded, output);
        return pattern.exec(output);
      }, `Windows Node to print ${pattern}`);
    return { finished, printed, stop: () => (child.kill('SIGKILL'), finished) };
  }

  /** As `commandLine` in programs.ts. */
  function commandLine(script, env = {}) {
    const program = windowsPath(script);
    const begin = (args, options = {}) =>
      start([program, ...args], { ...options, env: { ...env, ...options.env } });
    const cli = commandsOf(begin);
    cli.inTerminal = (args, { inputFile = undefined } = {}) => {
      // Wine takes its console's keys from Unix's standard input, so it is cmd that must redirect.
      const words = inputFile
        ? ['cmd', '/c', windowsPath(NODE), program, ...args, '<', windowsPath(inputFile)]
        : [NODE, program, ...args];
      // Wine leaves the Unix terminal's own echo on, whatever the console's mode, until a moment after the first read.
      const record = scratchFile('terminal');
      const isReady = () => {
        const terminal = readFileSync(record, 'utf8').trim();
        return /\s-echo\s/.test(String(spawnSync('stty', ['--all', '--file', terminal]).stdout));
      };
      const recording = ['sh', '-c', 'tty >"$0" && exec "$@"', record];
      return onTerminal([...recording, 'wine', ...words], { env: { ...wine, ...env }, isReady });
    };
    return cli;
  }

  return { prefix, start, commandLine, stop };
}
