import assert from 'node:assert/strict';
import { test } from 'node:test';
import { tool } from '../support/programs.ts';
import { project } from '../support/project.ts';

const LINT = `
  import { Linter } from 'eslint';
  import { imports } from './build/lint/imports.mjs';
  const config = { files: ['**/*.ts'], plugins: { own: { rules: { imports } } }, rules: { 'own/imports': 'error' } };
  const results = JSON.parse(process.argv[1]).map(([file, code]) => new Linter().verify(code, config, file));
  console.log(JSON.stringify(results.map((messages) => messages[0]?.message ?? 'allowed')));
`;

const CASES = [
  ['app/gate/gate.ts', "import '../features/x509/public.ts'", /core imports no feature/],
  ['app/workspace/rows.ts', "import('../features/index.ts')", /core imports no feature/],
  ['app/keyring/ring.ts', "export * from '../gate/pacing.ts'", /one way/],
  ['app/features/noise/files.ts', "import '../x509/terms.ts'", /only through .*x509.public/],
  ['renderer/noise/feature.ts', "import '../x509/forms.ts'", /only through/],
  ['app/features/noise/files.ts', "import '../../keyring/signers.ts'", /Only the gate/],
  ['app/gate/uses.ts', "import './passage.ts'", /circle: app.gate.uses.ts → app.gate.passage/],
  ['app/features/keys/files.ts', "import '../x509/public.ts'", /allowed/],
  [
    'app/features/ring/files.ts',
    "import '../keys/public.ts'",
    /circle: app.features.ring → app.features.keys/,
  ],
];

test('the linter refuses an import from the core to a feature, into a feature, or in a circle', () => {
  const script = ['--input-type=module', '-e', LINT, JSON.stringify(CASES)];
  const messages = JSON.parse(tool(process.execPath, script, { cwd: project }));
  for (const [index, [, , expected]] of CASES.entries()) assert.match(messages[index], expected);
});
