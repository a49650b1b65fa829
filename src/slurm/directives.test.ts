import { expect, it } from 'vitest';
import { readDirectives } from './directives.js';
import { formatOption } from './options.js';

it.each([
  ['#SBATCH -N2 -c 4 --time 10', ['--nodes=2', '--cpus-per-task=4', '--time=10']],
  ['#SBATCH --cpus-per-t=4 --part gpu', ['--cpus-per-task=4', '--partition=gpu']],
  ['#SBATCH -OsN3', ['--overcommit', '--oversubscribe', '--nodes=3']],
  ['#SBATCH --comment="a # b" # why\n#SBATCH -J a\\ b', ['--comment=a # b', '--job-name=a b']],
  ['#SBATCH --comment=$HOME', ['--comment=$HOME']],
  ['#SBATCH --exclusive --nice=5 --uenv prgenv', ['--exclusive', '--nice=5', '--uenv=prgenv']],
  ['#!/bin/sh\n\n# note\n##SBATCH -N9\n# SBATCH -N9\n#SBATCH -N1', ['--nodes=1']],
])('reads %j', (script, options) => {
  expect(readDirectives(script).options.map(formatOption)).toEqual(options);
});

it('says so when a # cuts a word short', () => {
  expect(readDirectives('#SBATCH --image=example.org#a').notes).toEqual([
    expect.stringContaining('ends at "--image=example.org"'),
  ]);
});

it('names the lines that have no effect', () => {
  const { options, notes } = readDirectives('#PBS -l nodes=2\n  #SBATCH -N3\necho\n#SBATCH -N2');
  expect(options).toEqual([]);
  expect(notes.map((note) => /line (\d)/.exec(note)[1])).toEqual(['1', '2', '4']);
});

it.each([
  ['#SBATCH --cpus=4', /could be any of --cpus-per-gpu, --cpus-per-task/],
  ['#SBATCH --time', /--time needs a value/],
  ['#SBATCH -J "open', /never closed/],
  ['#SBATCH --nice 5', /"5" is not an option/],
  ['#SBATCH -N1\n#SBATCH hetjob', /line 2: heterogeneous/],
  ['#SBATCH -J \u201Copen', /never closed/],
  ['#SBATCH -Z', /no option -Z/],
])('refuses %j', (script, message) => {
  expect(() => readDirectives(script)).toThrow(message);
});

it.each([
  ['\u2011\u2011cpus\u2011per\u2011task 2 \u2011p gpu', '--cpus-per-task 2 -p gpu', 'look-alike hyphens'],
  ['\u2011pdebug \u2011\u2011time=1\u201100:00', '-pdebug --time=1-00:00', 'look-alike hyphens'],
  [
    '\u2013mem=4G \u2014exclusive \u2013N2 \u2013pgpu',
    '--mem=4G --exclusive -N2 -pgpu',
    'look-alike hyphens',
  ],
  ['\u2013no-container-entrypoint -a 0\u20139', '--no-container-entrypoint -a 0-9', 'look-alike hyphens'],
  ['\u00A0-N\u00A02\u202F', '-N 2', 'special spaces'],
  ['-J \u201Ca b\u201D --comment=\u2018c # d\u2019', '-J "a b" --comment="c # d"', 'curly quotes'],
  ['--no\u00ADdes=2\u200B', '--nodes=2', 'invisible characters'],
])('reads the pasted %j as %j, and says so', (pasted, clean, note) => {
  const { options, notes } = readDirectives(`#SBATCH ${pasted}`);
  expect(options).toEqual(readDirectives(`#SBATCH ${clean}`).options);
  expect(notes).toEqual([expect.stringContaining(`line 1: ${note}`)]);
});

it('keeps apostrophes, and typography between straight quotes or in a comment', () => {
  const { options, notes } = readDirectives('#SBATCH -J Ann\u2019s --comment="a \u2013 b" # c \u2013 d');
  expect(options.map(({ value }) => value)).toEqual(['Ann\u2019s', 'a \u2013 b']);
  expect(notes).toEqual([]);
});

it("gives the header's burst buffer lines", () => {
  const { burstBuffer, notes } = readDirectives(
    '#DW jobdw capacity=1GB\n#BB_LUA x\n#PBS -q a\necho\n#BB late',
  );
  expect(burstBuffer).toEqual([
    { text: '#DW jobdw capacity=1GB', origin: 'spec.script line 1' },
    { text: '#BB_LUA x', origin: 'spec.script line 2' },
  ]);
  expect(notes).toHaveLength(4);
});
