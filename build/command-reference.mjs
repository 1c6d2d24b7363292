// npm run docs: rewrites docs/commands.md from the CLI's own help. With --check, fails if it is out of date.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { format, resolveConfig } from 'prettier';
import { FOR_TESTS } from './bundle.mjs';
import { root, script } from './setup/shell.mjs';

/** @typedef {import('commander').Command} Command */

/** @param {string} text */
const sentence = (text) =>
  `${text.charAt(0).toUpperCase()}${text.slice(1)}`.replace(/[<*_]/g, '\\$&');

/** @param {Command} command */
function examplesOf(command) {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return ['```sh', ...(help.match(/(?<=^ {2})countersign .*/gm) ?? []), '```'].join('\n');
}

/**
 * @param {Command} command
 * @param {number} depth
 * @returns {string[]}
 */
function describe(command, depth) {
  const help = command.createHelp();
  const entries = [
    ...command.registeredArguments
      .map((argument) => [argument.name(), help.argumentDescription(argument)])
      .filter(([, text]) => text),
    ...command.options.map((option) => [option.flags, help.optionDescription(option)]),
  ];
  const usage = help.commandUsage(command).replace(/^countersign | \[(options|command)\]/g, '');
  return [
    depth === 0 ? '## Options of every command' : `${'#'.repeat(depth + 1)} \`${usage}\``,
    depth === 0 ? '' : `${sentence(command.description())}.`,
    entries
      .map(([term, text = '']) => `- \`${term}\`${text && `: ${text.replace(/[<*_]/g, '\\$&')}`}`)
      .join('\n'),
    depth === 1 ? examplesOf(command) : '',
    ...command.commands.flatMap((child) => describe(child, depth + 1)),
  ];
}

await script(async () => {
  const outdir = join(root, 'dist/tests/reference');
  await build({ ...FOR_TESTS, entryPoints: ['app/cli/program.ts'], outdir });
  const { program } = await (
    await import(pathToFileURL(join(outdir, 'program.js')).href)
  ).buildProgram([]);

  const filepath = join(root, 'docs/commands.md');
  const opening = [
    '# Commands',
    'This is `countersign --help` for every command. [The command line](cli.md) has the conventions.',
  ];
  const text = await format([...opening, ...describe(program, 0)].join('\n\n'), {
    ...(await resolveConfig(filepath)),
    filepath,
  });
  if (!process.argv.includes('--check')) writeFileSync(filepath, text);
  else if (readFileSync(filepath, 'utf8') !== text)
    throw new Error('docs/commands.md is out of date. Run: npm run docs');
  return 0;
});
