import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { UID } from '../../test/support/builders.js';
import { localSite } from '../../test/support/local-site.js';
import { REMOVE } from './prelude.js';

const JOB = `work/inst/site/team/${UID}`;
const SCRATCH = `tmp/hpcjob.${UID}.1`;

describe.each(['bash', 'sh'])('hpcjob_remove in %s', (shell) => {
  function remove(words, prepare = '') {
    const { root } = localSite();
    const tree = `mkdir -p home/sub ${JOB}/1/io work/inst/site/.wake ${SCRATCH} build other/a/b/${UID}
      touch home/file home/sub/file ${JOB}/1/io/env build/.made-by-hpcjob other/a/b/${UID}/file`;
    execFileSync('bash', ['-ec', `${tree}\n${prepare}`], { cwd: root });
    const { status, stderr } = spawnSync(shell, ['-c', `${REMOVE}\nhpcjob_remove ${words}`], {
      cwd: `${root}/home`,
      env: { PATH: process.env.PATH, R: root },
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'pipe'],
    });
    const has = (path) => existsSync(`${root}/${path}`);
    expect(['home/file', 'home/sub/file', `other/a/b/${UID}/file`].filter((path) => !has(path))).toEqual([]);
    return { status, stderr, has, root };
  }

  it.each([
    ['a job', JOB, ''],
    ['a file in a job', `${JOB}/1/io/env`, ''],
    ['a job, but not what its links lead to', JOB, `ln -s $PWD/home ${JOB}/1/io/link`],
    ['a job that has become a link', JOB, `rm -r ${JOB}; ln -s $PWD/home ${JOB}`],
    ['a job whose .wake was purged', JOB, `rmdir work/inst/site/.wake; touch ${JOB}/1/format`],
    ['a job under a workDir that is a link', JOB, 'mv work real; ln -s real work'],
    ['a scratch directory', SCRATCH, ''],
    ['a directory with the marker', 'build', ''],
  ])('removes %s', (_, path, prepare) => {
    const { status, stderr, has } = remove(`$R/${path}`, prepare);
    expect([status, stderr, has(path)]).toEqual([0, '', false]);
  });

  it.each([
    ['nothing but quotes', '""', ''],
    ['the root', '/', ''],
    ['a relative path', 'file', ''],
    ['what a glob finds in the current directory', '*', ''],
    ['the home directory', '$R/home', ''],
    ['the workDir', '$R/work', ''],
    ["a stranger's directory that is named like a job", `$R/other/a/b/${UID}`, ''],
    ['a way out by ..', `$R/${JOB}/../../../../../home`, ''],
    ['a way out by a link', `$R/${JOB}/1/link/file`, `ln -s $PWD/home ${JOB}/1/link`],
    ['a link with a slash after it', `$R/${JOB}/1/link/`, `ln -s $PWD/home ${JOB}/1/link`],
    ['what lies behind a job that is a link', `$R/${JOB}/sub`, `rm -r ${JOB}; ln -s $PWD/home ${JOB}`],
    [
      'what lies behind .wake',
      '$R/work/inst/site/.wake/file',
      'rmdir work/inst/site/.wake; ln -s $PWD/home work/inst/site/.wake',
    ],
    ['a stranger among its own', `$R/${JOB}/1/io/env $R/home/file`, ''],
  ])('refuses %s', (_, words, prepare) => {
    const { status, stderr } = remove(words, prepare);
    expect([status, stderr]).toEqual([1, expect.stringContaining('was left alone')]);
  });

  it('leaves a directory that still holds something, with --empty', () => {
    const { has } = remove(`--empty $R/${SCRATCH}`, `touch ${SCRATCH}/file`);
    expect(has(`${SCRATCH}/file`)).toBe(true);
  });

  it("doesn't change the mode of a file that a job has linked to", () => {
    const prepare = `chmod 400 home/file; ln home/file ${JOB}/1/io/hard; chmod 500 ${JOB}/1/io`;
    const { root, has } = remove(`$R/${JOB}`, prepare);
    expect([has(JOB), statSync(`${root}/home/file`).mode & 0o777]).toEqual([false, 0o400]);
  });
});

const src = fileURLToPath(new URL('..', import.meta.url));

/** The lines of code, in shell files and in TypeScript's strings, that match. */
function linesWith(pattern) {
  return readdirSync(src, { recursive: true })
    .filter((file) => /(?<!\.test)\.(sh|ts)$/.test(file) && file !== 'render/remove.sh')
    .flatMap((file) =>
      readFileSync(`${src}${file}`, 'utf8')
        .split('\n')
        .filter((line) => !/^\s*(#|\/?\*|\/\/)/.test(line) && pattern.test(line))
        .map((line) => `${file}: ${line.trim()}`),
    )
    .sort();
}

it('no script removes anything in another way', () => {
  const removes = /(?<![\w.-])(rm|rmdir|unlink|shred|truncate) |\s-delete\b|--(remove-files|delete)\b/;
  expect(linesWith(removes)).toEqual([
    // In the operator's own Pod.
    'bridge/openssh-master.sh: rm -rf "$0"',
    // Inside the image that is being built.
    expect.stringMatching(/^render\/runtimes\/apptainer\.sh: .*'rm \/\.prepare'/),
    // Containers, not files.
    expect.stringMatching(/^render\/runtimes\/podman-hpc\.sh: .*"\$hpcjob_program" rm --force/),
    expect.stringMatching(/^render\/runtimes\/podman\.sh: "\$hpcjob_program" rm "\$container"/),
  ]);
});

it("every bash of ours starts without the site's functions", () => {
  expect(linesWith(/"\$BASH"(?! --norc -p)/)).toEqual([]);
});
