import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          name: 'unit',
          include: ['src/**/*.test.ts', 'test/{sandbox,faults,fixtures,limits}/**/*.test.ts'],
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
          name: 'e2e',
          include: ['test/e2e/**/*.test.ts'],
          globalSetup: 'test/e2e/global-setup.ts',
          // The files share one sandbox, and some stop its operator or its Slurm.
          fileParallelism: false,
          maxConcurrency: 6,
          testTimeout: 180_000,
          hookTimeout: 180_000,
        },
      },
    ],
  },
});
