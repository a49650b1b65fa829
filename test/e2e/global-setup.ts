import { down, isUp, up } from '../sandbox/index.js';

/** A sandbox that was up before the tests stays up. Once one project has brought it up to date, the next needn't. */
export default async function setUp() {
  if (process.env.HPCJOB_SANDBOX_CURRENT) return undefined;
  const wasUp = await isUp();
  await up({ operator: true });
  process.env.HPCJOB_SANDBOX_CURRENT = 'yes';
  return async () => {
    if (!wasUp) await down();
  };
}
