// Archives that real tools make, sound and hostile.
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { toolBytes } from './programs.ts';
import { scratchFile } from './project.ts';

function folderOf(files) {
  const folder = scratchFile('folder');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export function zipOf(files, ...options) {
  const out = scratchFile('archive.zip');
  toolBytes('zip', ['-q', ...options, out, ...Object.keys(files)], { cwd: folderOf(files) });
  return readFileSync(out);
}

export const tarOf = (files, ...options) =>
  toolBytes('tar', ['-c', ...options, ...Object.keys(files)], { cwd: folderOf(files) });

/** Each must be refused by a limit. */
export function hostileArchives() {
  const nested = (wrap) => Array.from({ length: 100 }).reduce(wrap, Buffer.from('The centre.'));
  const megabyte = Buffer.alloc(1_000_000);
  const small = zipOf({ zeros: megabyte });
  const bombs = Object.fromEntries(Array.from({ length: 200 }, (_, index) => [index, small]));
  return {
    'zip bomb': zipOf({ zeros: Buffer.alloc(40_000_000) }),
    'zip of bombs': zipOf(bombs),
    'padded zip of bombs': zipOf({ ...bombs, padding: randomBytes(200_000) }),
    'gzip bomb': Buffer.concat(Array(5000).fill(gzipSync(megabyte))),
    'nested zip': nested((inner) => zipOf({ inner })),
    'nested tar': nested((inner) => tarOf({ inner })),
    'nested gzip': nested((inner) => gzipSync(inner)),
    'nested mail': nested((inner) =>
      Buffer.from(`MIME-Version: 1.0\nContent-Type: message/rfc822\n\n${inner}`),
    ),
  };
}
