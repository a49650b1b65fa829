import { defineConfig } from 'vitest/config';

/** The files share one sandbox. Some stop its operator or its Slurm, and one of the rest can fill two cores. */
const e2e = {
  globalSetup: 'test/e2e/global-setup.ts',
  setupFiles: 'test/e2e/canaries.ts',
  fileParallelism: false,
  maxConcurrency: 6,
  testTimeout: 180_000,
  hookTimeout: 180_000,
};

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['src/**/*.test.ts', 'test/{sandbox,faults,fixtures,limits,sim,transfers}/**/*.test.ts'],
          testTimeout: 60_000,
        },
      },
      {
        test: {
          // These need tools, which they install, but no sandbox.
          name: 'packaging',
          include: ['test/packaging/**/*.test.ts'],
          fileParallelism: false,
          // On a new machine the first one builds helm.
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
      {
        test: {
          ...e2e,
          // These mostly wait, for Slurm or for a restart. They go first, beside the tests that need no sandbox.
          name: 'e2e-waiting',
          include: ['test/e2e/waiting/*.test.ts'],
          sequence: { groupOrder: 1 },
        },
      },
      {
        test: {
          ...e2e,
          name: 'e2e',
          include: ['test/e2e/*.test.ts'],
          sequence: { groupOrder: 2 },
        },
      },
      {
        test: {
          ...e2e,
          // What only a production site shows. `npm run test:matrix` also runs the other two there.
          name: 'e2e-production',
          include: ['test/e2e/production/*.test.ts'],
          env: { SANDBOX_SITE: 'production' },
          setupFiles: [e2e.setupFiles, 'test/e2e/production/setup.ts'],
          sequence: { groupOrder: 3 },
        },
      },
      {
        test: {
          ...e2e,
          // On a new machine, each of these first builds the programs that it runs beside the operator.
          name: 'matrix',
          include: ['test/matrix/*/*.test.ts'],
          testTimeout: 600_000,
          hookTimeout: 1_800_000,
          sequence: { groupOrder: 4 },
        },
      },
    ],
  },
});
