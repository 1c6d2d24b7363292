import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import svelte from 'eslint-plugin-svelte';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** The folders of app/, lowest first. A folder imports only from the rows above its own. */
const LAYERS = [
  ['crypto'],
  ['formats'],
  ['keyring'],
  ['gate'],
  ['relay'],
  ['remote', 'pki', 'vouching', 'ndncert'],
  ['operations'],
  ['cli'],
];
const PROTOCOLS = LAYERS[5];

const folders = (names, message) => ({ regex: `^(\\.\\./)+(app/)?(${names.join('|')})/`, message });
const NO_DESKTOP = [
  { regex: '^electron$', message: 'app/ works without Electron.' },
  folders(['main', 'renderer'], 'app/ works without Electron.'),
];
const ONLY_THE_GATE = {
  regex: '/keyring/(signers|backup|token/(signer|module-process|child/.*))\\.ts$',
  allowTypeImports: true,
  message: 'Only the gate opens a private key.',
};

function restrict(files, patterns) {
  return { files, rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] } };
}

const layerRules = LAYERS.flatMap((row, index) =>
  row.map((name) => {
    const forbidden = LAYERS.slice(index).flatMap((above) => above.filter((it) => it !== name));
    if (name === 'relay') forbidden.push('keyring', 'gate');
    if (name === 'cli') forbidden.push('keyring');
    const patterns = [...NO_DESKTOP];
    if (forbidden.length > 0) patterns.push(folders(forbidden, 'Imports run one way.'));
    if (name !== 'gate') patterns.push(ONLY_THE_GATE);
    if (PROTOCOLS.includes(name)) {
      patterns.push({
        ...folders(['keyring'], 'A protocol asks the gate; it never opens the ring.'),
        allowTypeImports: true,
      });
    }
    return restrict([`app/${name}/**`], patterns);
  }),
);

export default defineConfig(
  { ignores: ['dist', 'release', 'test-results', 'tests/fixtures'] },
  js.configs.recommended,
  typescript.configs.strict,
  svelte.configs.recommended,
  {
    languageOptions: { globals: { ...globals.node, ...globals.browser } },
    rules: {
      eqeqeq: 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
    },
  },
  {
    files: ['**/*.svelte', '**/*.svelte.ts'],
    languageOptions: { parserOptions: { parser: typescript.parser } },
  },
  {
    files: ['app/**/*.ts', 'main/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/switch-exhaustiveness-check': [
        'error',
        { considerDefaultExhaustiveForUnions: true },
      ],
    },
  },
  layerRules,
  {
    files: ['app/**', 'main/**'],
    ignores: ['app/keyring/**'],
    rules: {
      'no-restricted-syntax': [
        'error',
        {
          selector:
            'MemberExpression[property.name="records"]:matches([object.name="ring"], [object.property.name="ring"])',
          message: 'Raw records include private keys. Use a collection, or the gate.',
        },
      ],
    },
  },
  restrict(['main/**'], [folders(['keyring', ...PROTOCOLS], 'The main process calls operations.')]),
  restrict(
    ['renderer/**'],
    [
      {
        regex:
          '^(node:|electron$|(\\.\\./)+(app|main)/(?!formats/(display|parcel|searching)\\.ts$))',
        allowTypeImports: true,
        message:
          'The renderer takes only types from outside, and three files that carry and present text.',
      },
    ],
  ),
);
