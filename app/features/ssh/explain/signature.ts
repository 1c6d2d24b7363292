import { toHex } from '../../../crypto/bytes.ts';
import { counted, type Fact } from '../../../formats/display.ts';
import type { HashSignature } from '../format/content.ts';
import { type GitObject, readGitObject } from '../format/git-objects.ts';
import { clipped, type Outline } from './parts.ts';

const MOST_FACTS = 20;
const LONGEST_VALUE = 500;

/** The headers that are shown, under these labels. */
const LABELS = new Map([
  ['author', 'Author'],
  ['committer', 'Committer'],
  ['parent', 'Parent'],
  ['tree', 'Tree'],
  ['tag', 'Tag'],
  ['tagger', 'Tagger'],
  ['object', 'Of'],
  ['pusher', 'Pusher'],
  ['pushee', 'To'],
  ['push-option', 'Option'],
]);

const valuesOf = ({ headers }: GitObject, wanted: string) =>
  headers.filter(([name]) => name === wanted).map(([, value]) => value);

function headerFacts(object: GitObject): Fact[] {
  const person = (value: string) => value.replace(/ \d+ [+-]\d{4}$/, '');
  const [author] = valuesOf(object, 'author').map(person);
  return [...LABELS].flatMap(([name, label]) =>
    valuesOf(object, name)
      .map(person)
      .filter((value) => name !== 'committer' || value !== author)
      .map((value): Fact => ({
        label,
        value,
        style: /^[0-9a-f]{40,64}$/.test(value) ? 'code' : undefined,
        note: name === 'object' ? valuesOf(object, 'type')[0]?.slice(0, 16) : undefined,
      })),
  );
}

function updateFact(line: string): Fact {
  const [from = '', to = '', ...name] = line.split(' ');
  const short = (id: string) => (/^0+$/.test(id) ? 'nothing' : id.slice(0, 12));
  return { label: 'Update', value: name.join(' '), note: `from ${short(from)} to ${short(to)}` };
}

function explainGitObject(object: GitObject): Outline {
  const { type, subject, message, text } = object;
  const named = (header: string) => clipped(valuesOf(object, header)[0] ?? '', 72);
  const titles = {
    commit: `Sign the commit "${clipped(subject, 72)}"`,
    tag: `Sign the tag ${named('tag')}`,
    push: `Sign a push to ${named('pushee')}`,
  };
  const lines = message.split('\n');
  const note = lines.length > 1 ? `the message has ${counted(lines.length, 'line')}` : undefined;
  const facts: Fact[] =
    type === 'push'
      ? [...headerFacts(object), ...lines.map(updateFact)]
      : [{ label: 'Subject', value: subject, note }, ...headerFacts(object)];
  const isRoot = type === 'commit' && valuesOf(object, 'parent').length === 0;
  if (isRoot) facts.push({ label: 'Parent', value: 'None' });

  const hidden = facts.length - MOST_FACTS;
  return {
    kind: `git-${type}`,
    title: titles[type],
    assurance: 'understood',
    facts: facts
      .slice(0, MOST_FACTS)
      .map((fact) => ({ ...fact, value: clipped(fact.value, LONGEST_VALUE) })),
    warnings: hidden > 0 ? [`It has ${counted(hidden, 'more line')} than can be shown here.`] : [],
    notes: [
      `The hash that is signed proves this text.${type === 'commit' ? ' A commit does not name its repository or branch.' : ''}`,
    ],
    listing: text,
    scope: { id: type, words: `git ${type === 'push' ? 'pushes' : `${type}s`}` },
  };
}

/** `original` is what has been found to have the signed hash, if anything has. */
export function explainSignature(
  { namespace, hash, digest }: HashSignature,
  original: Uint8Array | undefined,
): Outline {
  const attributes = { ssh_namespace: namespace };
  const isGit = namespace === 'git';
  const object = isGit && original && readGitObject(original);
  if (object) return { ...explainGitObject(object), attributes };

  const name = clipped(namespace, 64);
  return {
    kind: 'ssh-signature',
    title: isGit ? 'Sign something for git' : `Sign a hash in the namespace "${name}"`,
    assurance: 'understood',
    facts: [
      { label: 'Namespace', value: namespace },
      { label: hash.replace('sha', 'SHA-'), value: toHex(digest), style: 'hash' },
    ],
    notes: [
      isGit
        ? 'Only a hash was sent, so it could be any commit, tag or push. Once git on this computer is set up for Countersign, you see which.'
        : 'Only a hash was sent, so Countersign cannot tell what it is of.',
    ],
    attributes,
    scope: { id: JSON.stringify([namespace]), words: `hashes in the namespace "${name}"` },
  };
}
