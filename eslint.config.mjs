import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import svelte from 'eslint-plugin-svelte';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { imports } from './build/lint/imports.mjs';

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
  {
    files: ['app/**', 'main/**', 'renderer/**'],
    plugins: { countersign: { rules: { imports } } },
    rules: { 'countersign/imports': 'error' },
  },
  { files: ['app/**'], rules: { 'no-restricted-imports': ['error', 'electron'] } },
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
  {
    files: ['renderer/**'],
    rules: { 'no-restricted-imports': ['error', { paths: ['electron'], patterns: ['node:*'] }] },
  },
);
