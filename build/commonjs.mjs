// esbuild splits only ES modules into chunks, but Node 20 loads CommonJS a third sooner, and loading
// is most of what a command does. So each chunk is converted once it has been split off.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { build, transform } from 'esbuild';

export const OWN_URL = "require('node:url').pathToFileURL(__filename).href";

/**
 * As esbuild's `build`, for options that split ES modules. It writes `.cjs` files.
 * @param {import('esbuild').BuildOptions} options
 */
export async function buildCommonJs(options) {
  const result = await build({ ...options, outExtension: { '.js': '.cjs' }, write: false });
  await Promise.all(
    result.outputFiles.map(async ({ path, text }) => {
      const { code } = await transform(text.replaceAll('import.meta.url', OWN_URL), {
        format: 'cjs',
        platform: 'node',
        target: options.target ?? [],
        supported: { 'dynamic-import': false },
        minify: true,
        banner: '"use strict";',
      });
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, code);
    }),
  );
  return result;
}
