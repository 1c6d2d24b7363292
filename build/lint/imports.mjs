// An ESLint rule that holds imports to boundaries.mjs, and refuses circles of files and of features.
// Lazy imports and those of types count too: they tie two files together for whoever reads them.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join, posix, relative } from 'node:path';
import { root } from '../setup/shell.mjs';
import { featureOf, whyForbidden } from './boundaries.mjs';

/** @type {(from: string, specifier: string) => string} */
const resolve = (from, specifier) => posix.join(posix.dirname(from), specifier);

/** @param {string} file */
function importsOf(file) {
  if (!/\.(ts|svelte)$/.test(file) || !existsSync(join(root, file))) return [];
  const found = readFileSync(join(root, file), 'utf8').matchAll(
    /\b(?:from|import)\s*\(?\s*'(\.[^']+)'/g,
  );
  return Array.from(found, ([, specifier = '']) => resolve(file, specifier));
}

/**
 * Only the other features on its own side: the window's use of the core's types ties no knot.
 * @param {string} feature
 */
function featuresUsedBy(feature) {
  return readdirSync(join(root, feature), { recursive: true, encoding: 'utf8' })
    .flatMap((name) => importsOf(`${feature}/${name.replaceAll('\\', '/')}`))
    .flatMap((file) => featureOf(file) ?? [])
    .filter((other) => other !== feature && posix.dirname(other) === posix.dirname(feature));
}

/**
 * Gives the shortest way from one place to another, along the steps that `next` offers.
 * @param {(place: string) => string[]} next
 * @returns {(start: string, goal: string) => string[] | undefined}
 */
function wayFinder(next) {
  const steps = new Map();
  return (start, goal) => {
    const ways = new Map([[start, [start]]]);
    for (const [place, way] of ways) {
      if (place === goal) return way;
      if (!steps.has(place)) steps.set(place, next(place));
      for (const step of steps.get(place)) if (!ways.has(step)) ways.set(step, [...way, step]);
    }
  };
}

const [wayByFiles, wayByFeatures] = [wayFinder(importsOf), wayFinder(featuresUsedBy)];

/** @type {(from: string, to: string) => string | undefined} */
function circleThrough(from, to) {
  const [ours, theirs] = [featureOf(from), featureOf(to)];
  const way =
    wayByFiles(to, from) ??
    (ours && theirs && ours !== theirs ? wayByFeatures(theirs, ours) : undefined);
  return way && `This import closes a circle: ${[way.at(-1), ...way].join(' → ')}.`;
}

/** @type {import('eslint').Rule.RuleModule} */
export const imports = {
  meta: { type: 'problem' },
  create(context) {
    const from = relative(root, context.filename).replaceAll('\\', '/');
    /** @param {import('eslint').Rule.Node & { source?: { value?: unknown } | null, importKind?: string, exportKind?: string }} node */
    function check(node) {
      const specifier = node.source?.value;
      if (typeof specifier !== 'string' || !specifier.startsWith('.')) return;
      const to = resolve(from, specifier);
      const isType =
        (node.importKind ?? node.exportKind) === 'type' || String(node.type) === 'TSImportType';
      const message = whyForbidden(from, to, isType) ?? circleThrough(from, to);
      if (message) context.report({ node, message });
    }
    return {
      'ImportDeclaration, ImportExpression, TSImportType': check,
      'ExportNamedDeclaration, ExportAllDeclaration': check,
    };
  },
};
