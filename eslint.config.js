import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import { createNodeResolver, importX } from 'eslint-plugin-import-x';
import globals from 'globals';
import ts from 'typescript-eslint';

/** What each folder of src may import, besides itself. */
const LAYERS = {
  internal: [],
  channel: ['internal'],
  sync: ['internal', 'channel'],
  structures: ['internal', 'channel'],
  workers: ['internal', 'channel'],
  redis: ['internal', 'channel'],
  testing: ['internal', 'channel', 'sync'],
  cli: [], // It imports the public API by the name of the package.
};

/** Only `testing`, which implements a clock itself, may tell the kinds of time apart. */
const ONE_CLOCK = {
  regex: '/time/(real-clock|fake-clock|fake-timers|host-clock)\\.js$',
  message: 'Use clock() from time/current-clock.js, which works under every kind of time.',
};

const forbid = (folder, own) => {
  const patterns = folder === 'testing' ? own : [...own, ONE_CLOCK];
  return {
    files: [`src/${folder}/**`],
    rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
  };
};

function layersAbove(layer) {
  const others = Object.keys(LAYERS).filter((other) => other !== layer && !LAYERS[layer].includes(other));
  return { regex: `^\\..*/(${others.join('|')})/`, message: `${layer} may not import that layer.` };
}

const NODE = {
  regex: '^node:',
  allowTypeImports: true,
  message: 'This must load in a browser: use builtin().',
};
const later = (folders) => ({ regex: `^\\..*/(${folders})/`, message: 'The order is shared, pool, sort.' });

const ONLY_PUBLIC_TYPES = [
  { regex: '^\\.\\./(?!(redis/)?index\\.js$)', message: 'otel may use only the public API.' },
  { regex: '^\\.\\./', allowTypeImports: true, message: 'otel loads no other entry.' },
];

const layerRules = [
  ...Object.keys(LAYERS).map((layer) =>
    forbid(layer, [
      layersAbove(layer),
      ...(['workers', 'redis', 'testing', 'cli'].includes(layer) ? [] : [NODE]),
    ]),
  ),
  forbid('otel', ONLY_PUBLIC_TYPES),
  forbid('workers/shared', [layersAbove('workers'), later('pool|sort'), NODE]),
  forbid('workers/pool', [layersAbove('workers'), later('sort')]),
  forbid('workers/sort', [layersAbove('workers'), NODE]),
];

/** What these folders share is in common/. */
const apart = ['bench', 'common', 'scripts', 'test'].map((folder, _, all) => {
  const others = all.filter((other) => other !== folder && other !== 'common').join('|');
  const patterns = [{ regex: `^(\\.\\./)+(build/)?(${others})/`, message: 'Move it to common/.' }];
  return { files: [`${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

export default defineConfig(
  { ignores: ['dist', 'build'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      '@typescript-eslint/no-unused-vars': ['error', { argsIgnorePattern: '^_', varsIgnorePattern: '^_' }],
    },
  },
  {
    files: ['src/**'],
    ignores: ['src/workers/sort/kernel/**'], // AssemblyScript, whose types its own compiler checks.
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      // Some classes declare a member through an interface of their own name, so that a subclass may redeclare it.
      '@typescript-eslint/no-empty-object-type': ['error', { allowInterfaces: 'with-single-extends' }],
      '@typescript-eslint/no-unsafe-declaration-merging': 'off',
    },
  },
  {
    files: ['{src,bench,common,examples,scripts}/**/*.ts'],
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/resolver-next': [createNodeResolver({ extensionAlias: { '.js': ['.ts'] } })],
    },
    rules: { 'import-x/no-cycle': ['error', { ignoreExternal: true }] },
  },
  layerRules,
  apart,
);
