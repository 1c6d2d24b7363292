// Turns the source into dist/. Everything is bundled but the packages with native code.
import { chmodSync, cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import sveltePlugin from 'esbuild-svelte';
import { buildCommonJs } from './commonjs.mjs';
import { licencesFor } from './licences.mjs';
import { root } from './setup/shell.mjs';
import { bundleSignAlone } from './sign-alone.mjs';

const dist = join(root, 'dist');

/** @type {import('esbuild').BuildOptions} */
const COMMON = {
  absWorkingDir: root,
  bundle: true,
  logLevel: 'warning',
  outdir: dist,
  metafile: true,
};

/** @type {import('esbuild').BuildOptions} */
const FOR_NODE = {
  ...COMMON,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  splitting: true,
  external: [
    'electron',
    'better-sqlite3',
    'keytar',
    '@node-rs/argon2',
    'pkcs11js',
    'bufferutil',
    'utf-8-validate',
  ],
};

/**
 * Electron's `fs` shows any `.asar` file as a folder, and will not read its bytes, which would keep
 * the app from signing or checking another Electron app. Only our own archive is to be looked into.
 * @type {import('esbuild').Plugin}
 */
const PLAIN_FILES = {
  name: 'plain-files',
  setup: (bundler) =>
    bundler.onResolve({ filter: /^node:fs(\/promises)?$/ }, ({ path, importer }) => ({
      path: /[\\/]app[\\/]installation\.ts$/.test(importer)
        ? path
        : path.replace('node:', 'original-'),
      external: true,
    })),
};

/** @type {import('esbuild').BuildOptions} */
export const FOR_TESTS = {
  ...FOR_NODE,
  // Bundled CommonJS packages still call require() for Node's own modules.
  banner: {
    js: "import { createRequire as bundleRequire } from 'node:module'; const require = bundleRequire(import.meta.url);",
  },
};

/**
 * Files under `folder` whose names end in `suffix`, relative to the project.
 * @param {string} folder
 * @param {string} suffix
 */
export function filesIn(folder, suffix) {
  return readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith(suffix))
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
    .sort();
}

/** Builds the CLI, its `sign` alone, the main process, the workers and the window. */
export async function bundleProduct() {
  for (const folder of ['chunks', 'workers', 'renderer']) {
    rmSync(join(dist, folder), { recursive: true, force: true });
  }
  const workers = filesIn('app', '.worker.ts').map((path) => ({
    in: path,
    out: `workers/${path.replace(/^.*\/|\.worker\.ts$/g, '')}`,
  }));

  const programs = [
    { entryPoints: [{ in: 'app/cli/main.ts', out: 'cli' }] },
    { entryPoints: [{ in: 'main/main.ts', out: 'main' }], plugins: [PLAIN_FILES] },
    { entryPoints: workers },
  ];

  const results = await Promise.all([
    bundleSignAlone(),
    // Built apart, each program has fewer chunks to load, and compiling them is most of its start-up.
    ...programs.map((program, index) =>
      buildCommonJs({ ...FOR_NODE, ...program, chunkNames: `chunks/${index}-[hash]` }),
    ),
    // A sandboxed preload script must be one CommonJS file.
    build({
      ...COMMON,
      entryPoints: ['main/preload.ts'],
      format: 'cjs',
      external: ['electron'],
      outExtension: { '.js': '.cjs' },
    }),
    build({
      ...COMMON,
      entryPoints: ['renderer/main.ts'],
      outdir: join(dist, 'renderer'),
      format: 'esm',
      splitting: true,
      target: 'chrome130',
      minify: true,
      conditions: ['svelte', 'production'],
      loader: { '.woff2': 'file', '.svg': 'file' },
      plugins: [sveltePlugin({ compilerOptions: { css: 'external' } })],
    }),
  ]);

  cpSync(join(root, 'renderer/index.html'), join(dist, 'renderer/index.html'));
  cpSync(join(root, 'build/icons'), join(dist, 'icons'), { recursive: true });
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile?.inputs ?? {}));
  writeFileSync(join(dist, 'THIRD-PARTY-LICENCES.txt'), licencesFor(inputs));
  chmodSync(join(dist, 'cli.cjs'), 0o755);
}

/**
 * Builds tests or benchmarks into a folder of their own, as plain JavaScript that Node 20 and
 * Electron both run, and returns the built files. A `.child.ts` file is a program that tests start.
 * @param {string[]} files
 * @param {string} name
 */
export async function bundleTests(files, name) {
  const outdir = join(dist, 'tests', name);
  rmSync(outdir, { recursive: true, force: true });
  await build({
    ...FOR_TESTS,
    external: [
      ...(FOR_NODE.external ?? []),
      '@playwright/test',
      'axe-core',
      '@ndn/*',
      '@electron/fuses',
    ],
    entryPoints: [...files, ...filesIn('tests', '.child.ts')],
    outbase: 'tests',
    outdir,
    sourcemap: true,
  });
  return files.map((file) => join(outdir, file.replace(/^tests\//, '').replace(/\.ts$/, '.js')));
}
