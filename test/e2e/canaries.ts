// Runs with every end-to-end file, so that a failure names the one that did the harm.
import { afterAll, expect } from 'vitest';
import { attach } from '../sandbox/index.js';

afterAll(async () => {
  const { stdout } = await attach().exec(['/opt/sandbox/canaries.sh', 'missing']);
  expect(stdout, "files of the site's accounts were deleted or changed").toBe('');
});
