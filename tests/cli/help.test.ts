import assert from 'node:assert/strict';
import { test } from 'node:test';
import { buildProgram } from '../../app/cli/program.ts';

const { program } = await buildProgram([]);
const withDescendants = (command) => [command, ...command.commands.flatMap(withDescendants)];

test('every top-level command has an example of itself in its help', () => {
  for (const command of program.commands) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    assert.match(help, new RegExp(`Examples:[^]*countersign ${command.name()}`));
  }
});

test('every command and option says what it is for', () => {
  const silent = withDescendants(program).flatMap((command) => [
    ...(command.description() ? [] : [command.name()]),
    ...command.options
      .filter(({ description }) => !description)
      .map(({ flags }) => `${command.name()} ${flags}`),
  ]);
  assert.deepEqual(silent, []);
});
