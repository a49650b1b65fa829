import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

/** Imports point one way: each folder of src/ may import only those listed for it. */
const layers = {
  async: [],
  api: [],
  slurm: ['api'],
  render: ['api', 'slurm'],
  quota: ['api', 'slurm'],
  lifecycle: ['api', 'slurm', 'render', 'quota'],
  batch: ['api', 'slurm', 'lifecycle'],
  bridge: ['async', 'api', 'slurm', 'render'],
  kube: ['async'],
  ledger: ['api', 'quota', 'kube'],
  artifacts: ['async', 'api', 'slurm', 'render', 'kube'],
  access: ['async', 'api', 'kube'],
  server: ['access', 'async', 'api', 'slurm', 'render', 'quota', 'bridge', 'kube', 'ledger'],
  cli: ['access', 'async', 'api', 'slurm', 'render', 'quota', 'kube'],
  controllers: [
    'async',
    'api',
    'slurm',
    'render',
    'quota',
    'lifecycle',
    'batch',
    'bridge',
    'kube',
    'ledger',
    'artifacts',
    'server',
  ],
};

/** These decide, and do nothing: no I/O, no clock, no waiting. */
const PURE = ['lifecycle', 'batch', 'quota', 'slurm'];
/** The plugin's own, which the simulator doesn't run. */
const PLUGIN = ['cli', 'access'];

const layerRules = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...forbidden, 'main', 'operator', 'caches'].join('|')})(/|\\.js$)`,
      message: `src/${layer} may import only: ${allowed.join(', ') || 'itself'}.`,
    },
  ];
  const inSource = PURE.includes(layer)
    ? [{ regex: '^(?!\\.|node:(os|util)$|temporal-polyfill$)', message: `src/${layer} is pure.` }]
    : PLUGIN.includes(layer)
      ? []
      : [{ regex: '^node:(timers|perf_hooks)', message: 'Use async/clock.ts.' }];
  const restricting = (all) => ({ 'no-restricted-imports': ['error', { patterns: all }] });
  const files = [`src/${layer}/**/*.ts`];
  return [
    { files, rules: restricting(patterns) },
    { files, ignores: ['**/*.test.ts'], rules: restricting([...patterns, ...inSource]) },
  ];
});

const CLOCK_READS = [
  'Identifier[name=/^(setTimeout|setInterval|setImmediate|performance|hrtime)$/]',
  'MemberExpression[object.name="Date"][property.name="now"]',
  'MemberExpression[object.name="Math"][property.name="random"]',
  'MemberExpression[object.name="Temporal"][property.name="Now"]',
  'NewExpression[callee.name="Date"][arguments.length=0]',
].map((selector) => ({ selector, message: 'Take the time, and chance, from a Clock: see async/clock.ts.' }));

const SYSTEM_CLOCK = {
  selector: 'Identifier[name="systemClock"]',
  message: 'Use the Clock that is passed in.',
};

const EFFECTS = [':function[async=true]', 'Identifier[name=/^(Promise|process|fetch|console|crypto)$/]'].map(
  (selector) => ({
    selector,
    message: 'This folder is pure. Return an effect for the controller to perform.',
  }),
);

const clockRules = [
  [['src/**/*.ts'], CLOCK_READS],
  [
    ['src/controllers/**/*.ts', 'src/{operator,caches}.ts'],
    [...CLOCK_READS, SYSTEM_CLOCK],
  ],
  [PURE.map((layer) => `src/${layer}/**/*.ts`), [...CLOCK_READS, ...EFFECTS]],
].map(([files, banned]) => ({
  files,
  ignores: ['**/*.test.ts', 'src/async/clock.ts', ...PLUGIN.map((layer) => `src/${layer}/**`)],
  rules: { 'no-restricted-syntax': ['error', ...banned] },
}));

/** It passes alone, and fails when another test ends first. */
const SHARED_POLL = {
  selector:
    ':matches([callee.property.name="concurrent"], [callee.callee.object.property.name="concurrent"]) ' +
    'MemberExpression[object.name="expect"][property.name="poll"]' +
    ':not(:function:has(ObjectPattern > Property[key.name="expect"]) *)',
  message: 'A concurrent test polls with its own expect: async ({ expect }) => ...',
};

export default defineConfig(
  { ignores: ['dist', '.sandbox'] },
  { languageOptions: { globals: globals.node } },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.ts'],
    ignores: ['**/*.test.ts'],
    extends: [ts.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      'max-depth': ['error', 3],
    },
  },
  { rules: { '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] } },
  // No type checker reads the tests.
  { files: ['**/*.test.ts', 'test/{e2e,faults,matrix,sim,support}/**/*.ts'], rules: { 'no-undef': 'error' } },
  { files: ['**/*.test.ts'], rules: { 'no-restricted-syntax': ['error', SHARED_POLL] } },
  layerRules,
  clockRules,
);
