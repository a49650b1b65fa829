import { Command } from 'commander';
import { expect, it, onTestFinished } from 'vitest';
import { newFolder } from '../../../test/support/folders.js';
import { addLaunchFlags, addSpecFlags } from './flags.js';
import { payloadOf } from './payload.js';

function payload(line) {
  const argv = line.replace('DIR', newFolder({ 'job.sh': 'true' }, onTestFinished)).split(' ');
  const command = addLaunchFlags(addSpecFlags(new Command().argument('[words...]').option('-n <name>')));
  const { args } = command.parse(argv, { from: 'user' });
  return payloadOf(args, command.opts(), argv);
}

it.each([
  ['--dir DIR -c 4 --ntasks 2 job.sh a -n team --detach', ['a'], undefined],
  ['--dir DIR --error e.txt job.sh -- --error f -c 4', ['--error', 'f', '-c', '4'], undefined],
  ['--dir DIR -o out.txt job.sh -o json', [], undefined],
  ['--dir DIR job.sh -c4 --tasks=2', [], expect.stringMatching(/^--cpus-per-task, --ntasks went to sbatch/)],
])('reads %s', (line, words, warning) => {
  expect(payload(line)).toMatchObject({ words, warning });
});

it.each([
  ['--dir DIR job.sh --error in.txt', 'overwrite a file'],
  ['--dir DIR job.sh -o model.pt', 'overwrite a file'],
  ['--dir . python3 train.py', 'kubectl hpc run --dir . -- python3 train.py'],
  ['--site-dir /p only-there.sh', "--site-dir '/p' --wrap 'bash only-there.sh'"],
])('refuses %s', (line, words) => {
  expect(() => payload(line)).toThrow(words);
});
