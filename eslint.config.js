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
  bridge: ['async', 'api', 'slurm', 'render'],
  kube: ['async'],
  artifacts: ['async', 'api', 'slurm', 'render', 'kube'],
  access: ['async', 'api', 'kube'],
  server: ['access', 'async', 'api', 'slurm', 'render', 'quota', 'bridge', 'kube'],
  cli: ['access', 'async', 'api', 'slurm', 'render', 'quota', 'kube'],
  controllers: ['async', 'api', 'slurm', 'render', 'quota', 'bridge', 'kube', 'artifacts', 'server'],
};

const layerRules = Object.entries(layers).map(([layer, allowed]) => {
  const forbidden = Object.keys(layers).filter((other) => other !== layer && !allowed.includes(other));
  const patterns = [
    {
      regex: `^(\\.\\./)+(${[...forbidden, 'main', 'operator'].join('|')})(/|\\.js$)`,
      message: `src/${layer} may import only: ${allowed.join(', ') || 'itself'}.`,
    },
  ];
  return { files: [`src/${layer}/**/*.ts`], rules: { 'no-restricted-imports': ['error', { patterns }] } };
});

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
  { files: ['**/*.test.ts', 'test/{e2e,faults,support}/**/*.ts'], rules: { 'no-undef': 'error' } },
  layerRules,
);
