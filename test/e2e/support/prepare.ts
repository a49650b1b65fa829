// Gets ahead of time what the later end-to-end tests would otherwise stop for.
import { installBrowser } from './browser.js';
import { buildImage } from './image/build.js';
import { fetchPython, JUPYTER } from './python.js';
import { installTmux } from './terminal.js';

await buildImage();
await installBrowser();
await installTmux();
await fetchPython(JUPYTER);
