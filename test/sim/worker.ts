import { runEpisode } from './episode.js';
import { loadOperator } from './operator.js';

const built = loadOperator(process.argv[2]);

process.on('message', async (episode) => process.send(await runEpisode(await built, episode)));
