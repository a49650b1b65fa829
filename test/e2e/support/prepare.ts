// Gets ahead of time what the later end-to-end tests would otherwise stop for.
import { canRunPods, installNodeTools } from '../../sandbox/nodes/cluster.js';
import { buildRelease } from '../../sandbox/release/build.js';
import { installBrowser } from './browser.js';
import { fetchPython, JUPYTER } from './python.js';
import { installTmux } from './terminal.js';

await buildRelease();
if (canRunPods()) await installNodeTools();
await installBrowser();
await installTmux();
await fetchPython(JUPYTER);
