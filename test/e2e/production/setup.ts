import { addProduction } from '../../sandbox/index.js';

await addProduction();
