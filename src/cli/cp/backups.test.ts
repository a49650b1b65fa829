import { utimesSync } from 'node:fs';
import { expect, it, onTestFinished } from 'vitest';
import { newFolder, readTree } from '../../../test/support/folders.js';
import { toTimestamp } from '../../api/fields.js';
import { backUp } from './backups.js';

const START = 1000;

it.each([
  ['an edit made while the job waited', 'edit', START - 50, START - 1, true],
  ['a file that is newer than what the job wrote', 'edit', START + 90, START + 60, true],
  ['a file that is the same', 'sent', START + 90, START - 1, false],
  ["an earlier copy of the job's output", 'part', START + 30, START + 60, false],
])('%s', async (_, text, edited, written, kept) => {
  const folder = newFolder({ a: text, 'a.~1~': 'older', staged: 'sent' }, onTestFinished);
  utimesSync(`${folder}/a`, edited, edited);
  await backUp(`${folder}/a`, `${folder}/staged`, { size: 4, modified: `${written}.5` }, toTimestamp(START));
  expect(readTree(folder)).toEqual({ [kept ? 'a.~2~' : 'a']: text, 'a.~1~': 'older', staged: 'sent' });
});
