import { writeFileSync } from 'node:fs';
import { referenceFile, renderReference } from './reference.js';
import { baseFile, renderBase } from './render-base.js';

writeFileSync(referenceFile, await renderReference());
writeFileSync(baseFile, await renderBase());
