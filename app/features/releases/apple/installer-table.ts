// The parts of a package's table of contents that both sides need.
import type { Element } from '@xmldom/xmldom';
import { Damaged } from '../../../errors.ts';
import { childrenOf } from '../../../formats/apple/installer.ts';

export const MAX_MEMBER_BYTES = 2 ** 20;
const MAX_DEPTH = 32;

export interface Member {
  name: string;
  /** Undefined for a folder or a link. */
  data: Element | undefined;
  isFile: boolean;
  isAtTop: boolean;
}

/** Where a table has two, we might read one and macOS the other. */
export function only(parent: Element, name: string): Element | undefined {
  const [first, second] = childrenOf(parent, name);
  if (second) throw new Damaged(`The package has two "${name}" elements where one belongs.`);
  return first;
}

export function membersOf(parent: Element, depth = 0): Member[] {
  if (depth > MAX_DEPTH)
    throw new Damaged(`The package's folders are nested over ${MAX_DEPTH} deep.`);
  const seen = new Set<string>();
  return childrenOf(parent, 'file').flatMap((file) => {
    // A name outside ASCII is in base64, and Apple's tools may give a name twice.
    const [name = '', ...others] = childrenOf(file, 'name').map((element) => {
      const text = element.textContent ?? '';
      return element.hasAttribute('enctype') ? Buffer.from(text, 'base64').toString() : text;
    });
    if (seen.has(name.toLowerCase()) || name.includes('/') || others.some((it) => it !== name))
      throw new Damaged(`The package's member "${name.slice(0, 100)}" could be taken for another.`);
    seen.add(name.toLowerCase());
    const isFile = only(file, 'type')?.textContent === 'file';
    return [
      { name, data: only(file, 'data'), isFile, isAtTop: depth === 0 },
      ...membersOf(file, depth + 1),
    ];
  });
}

/** Whether a member is one of those that say what the package is. */
export const describes = (name: string): boolean => /^(Distribution|PackageInfo)$/i.test(name);
