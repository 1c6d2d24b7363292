import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { buildProgram } from '../../app/cli/program.ts';
import { project } from '../support/project.ts';

const withDescendants = (command) => [command, ...command.commands.flatMap(withDescendants)];
const filesIn = (folder, ending) =>
  readdirSync(join(project, folder), { recursive: true })
    .filter((name) => ending.test(name))
    .map((name) => join(folder, name));
const textOf = (file) => readFileSync(join(project, file), 'utf8');
const withoutBlocks = (text) => text.replace(/^```[^]*?^```/gm, '');

const PAGES = ['README.md', 'CONTRIBUTING.md', 'SECURITY.md', ...filesIn('docs', /\.md$/)];

/** The real commands, which here parse their arguments and do nothing. */
const { program } = await buildProgram([]);
for (const command of withDescendants(program)) {
  if (command.commands.length === 0 || (command.options.length > 0 && command.parent))
    command.action(() => {});
  command.configureOutput({ outputError() {}, writeErr() {} });
}

function helpOf(command) {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return help;
}

/** The words of a line as a shell splits them, up to a redirection or a comment. */
function wordsOf(line) {
  const words = line.match(/"[^"]*"|'[^']*'|\S+/g);
  const end = words.findIndex((word) => /^[>|#]/.test(word));
  return words.slice(0, end < 0 ? undefined : end).map((word) => word.replace(/^["']|["']$/g, ''));
}

/** Why a whole command line would be wrong usage, if it would. */
function usageFault(line) {
  try {
    program.parse(wordsOf(line), { from: 'user' });
  } catch (error) {
    return error.exitCode === 0 ? undefined : error.message;
  }
}

/** A mention may leave out arguments, but each command and option in it must exist. */
function mentionFault(line) {
  const path = [program];
  for (const word of wordsOf(line)) {
    const { commands } = path.at(-1);
    if (word.startsWith('--')) {
      const options = path.flatMap((command) => command.options).map(({ long }) => long);
      if (![...options, '--help'].includes(word)) return `no option ${word}`;
    } else if (commands.length > 0 && /^[a-z][a-z0-9-]*$/.test(word)) {
      const child = commands.find((command) => command.name() === word);
      if (!child) return `no command ${word}`;
      path.push(child);
    }
  }
}

function faultsIn(texts, pattern, faultOf) {
  const found = texts.flatMap(([place, text]) =>
    [...text.matchAll(pattern)].map(([, line]) => [place, line, faultOf(line)]),
  );
  assert.ok(found.length > 30, `only ${found.length} were found`);
  return found.filter(([, , fault]) => fault);
}

test('a stale command or option is noticed', () => {
  assert.match(usageFault('restore "a backup" --preview'), /unknown option/);
  assert.match(usageFault('key generate --type p256'), /required option/);
  assert.equal(mentionFault('x509 anchors'), 'no command anchors');
  assert.equal(mentionFault('noise sign --in-ring'), 'no option --in-ring');
});

test('every example in the manual and the help is right usage', () => {
  const texts = [
    ...PAGES.map((page) => [page, textOf(page).replace(/\\\r?\n/g, ' ')]),
    ...[program, ...program.commands].map((command) => [
      `${command.name()} --help`,
      helpOf(command).split('Examples:')[1],
    ]),
  ];
  assert.deepEqual(faultsIn(texts, /^ *countersign (.+)/gm, usageFault), []);
});

test('every command that a page or a message mentions exists', () => {
  const pages = PAGES.map((page) => [page, withoutBlocks(textOf(page))]);
  const names = program.commands.map((command) => command.name()).join('|');
  const inProse = new RegExp(`\`(?:countersign |(?=(?:${names}) ))([^\`]+)\``, 'g');
  assert.deepEqual(faultsIn(pages, inProse, mentionFault), []);

  const sources = ['app', 'main', 'renderer'].flatMap((folder) =>
    filesIn(folder, /\.(ts|svelte)$/),
  );
  const messages = sources.map((file) => [file, textOf(file)]);
  assert.deepEqual(faultsIn(messages, /["“]countersign ([^"”]+)/g, mentionFault), []);
});

test('every link in the manual leads to a file and a heading', () => {
  const anchorsOf = (page) =>
    [...withoutBlocks(textOf(page)).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const broken = PAGES.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return (
          !existsSync(join(project, target)) || (anchor && !anchorsOf(target).includes(anchor))
        );
      })
      .map(([link]) => `${page}: ${link}`),
  );
  assert.deepEqual(broken, []);
});
