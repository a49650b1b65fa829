import { chromium } from 'playwright-core';
import { installMissing } from '../../sandbox/host/requirements.js';
import { run } from '../../sandbox/host/run.js';

/** The system's own Chromium, since Playwright's would be another download. */
export const installBrowser = () => installMissing({ chromium: 'chromium' });

export async function launchBrowser() {
  await installBrowser();
  const executablePath = (await run({ argv: ['sh', '-c', 'command -v chromium'] })).stdout.trim();
  const args = [
    '--disable-gpu',
    '--disable-quic',
    '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  ];
  return chromium.launch({ executablePath, args });
}
