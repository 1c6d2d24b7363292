// A folder on disk as a tree, and the bundle that a file lies in.
import * as fs from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { LimitExceeded } from '../errors.ts';
import { fileError, refuseRingFile } from '../files.ts';
import { FileSource } from '../formats/file-source.ts';
import {
  addEntry,
  canonical,
  type Folder,
  MAX_TREE_DEPTH,
  MAX_TREE_ENTRIES,
  pathIn,
  type TreeEntry,
} from '../formats/signed-files/tree.ts';
import { Pacer } from '../gate/pacing.ts';
import type { Context } from './operation.ts';

const MARKS = [
  'Contents/Info.plist',
  'Contents/_CodeSignature',
  '_CodeSignature',
  'Versions/Current/Resources/Info.plist',
];

export const isBundle = (path: string) => MARKS.some((mark) => fs.existsSync(join(path, mark)));

function placeOf(path: string): { root: string; inner: string } | undefined {
  let root: string | undefined;
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder))
    if (isBundle(folder)) root = folder;
  return root ? { root, inner: canonical(relative(root, path).replaceAll(sep, '/')) } : undefined;
}

/** The outermost bundle around `path`, and the way from there. A link may lead into a bundle, or out of one. */
export function bundleAround(path: string): ReturnType<typeof placeOf> {
  if (!fs.existsSync(path)) return undefined;
  const link = placeOf(join(fs.realpathSync(dirname(path)), basename(path)));
  const target = placeOf(fs.realpathSync(path));
  return link && link.root !== target?.root ? link : target;
}

/** Errors name a file only from `root` down, since the window's page is told no paths. */
export function openFolder(context: Context, root: string): Folder {
  const pacer = new Pacer(context, `Reading ${basename(root)}`);
  let [found, opened] = [0, 0];
  const pace = () => (pacer.isDue ? pacer.pause(Math.min(opened / found, 0.99)) : undefined);

  function file(path: string, name: string): TreeEntry {
    let size: number | undefined;
    function open(): FileSource {
      if (size === undefined) {
        refuseRingFile(path, context.workspace.path);
        try {
          size = fs.lstatSync(path).size;
        } catch (error) {
          throw fileError(error, 'read', name);
        }
        opened++;
      }
      return new FileSource(size, async function* (start, length) {
        const range = { start, end: start + length - 1, highWaterMark: 2 ** 18 };
        try {
          for await (const piece of fs.createReadStream(path, range)) {
            yield piece;
            await pace();
          }
        } catch (error) {
          context.signal.throwIfAborted();
          throw fileError(error, 'read', name);
        }
      });
    }
    return { kind: 'file', open };
  }

  function folder(path: string, name: string, depth: number): Folder {
    async function read(): Promise<Map<string, TreeEntry>> {
      const entries = new Map<string, TreeEntry>();
      const listed = await fs.promises.readdir(path, { withFileTypes: true });
      if ((found += listed.length) > MAX_TREE_ENTRIES || depth > MAX_TREE_DEPTH) {
        throw new LimitExceeded(
          `A bundle can have at most ${MAX_TREE_ENTRIES} files, in ${MAX_TREE_DEPTH} levels of folders.`,
        );
      }
      for (const item of listed) {
        const place = [join(path, item.name), pathIn(name, item.name)] as const;
        let entry: TreeEntry = { kind: 'device' };
        if (item.isFile()) entry = file(...place);
        else if (item.isDirectory()) entry = folder(...place, depth + 1);
        else if (item.isSymbolicLink()) entry = { kind: 'link', target: fs.readlinkSync(place[0]) };
        addEntry(entries, item.name, entry);
      }
      await pace();
      return entries;
    }
    let listing: Promise<Map<string, TreeEntry>> | undefined;
    const fail = (error: unknown) => Promise.reject(fileError(error, 'read', name));
    return { kind: 'folder', list: () => (listing ??= read().catch(fail)) };
  }
  return folder(root, basename(root), 0);
}
