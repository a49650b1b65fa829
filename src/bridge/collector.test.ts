import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { localSite } from '../../test/support/local-site.js';
import { systemClock } from '../async/clock.js';
import { ArtifactLister, MAX_HASHED_BYTES } from './artifact-lister.js';
import { Collector } from './collector.js';
import { ElementReader } from './elements.js';

async function collect(prepare, globs = [], { seconds, ...more } = {}) {
  const { root, pool } = localSite();
  execFileSync(
    'bash',
    ['-ec', `mkdir -p 1/job 1/io outside; echo private > outside/file; cd 1; ${prepare}`],
    { cwd: root },
  );
  const listing = { root: { directory: `${root}/1/job` }, globs, hashBytes: MAX_HASHED_BYTES, seconds };
  return {
    ...(await new Collector(pool, systemClock).add('', { directory: `${root}/1`, ...more })),
    artifacts: await new ArtifactLister(pool, systemClock).add('', listing),
  };
}

const pathsOf = ({ artifacts }) => artifacts.files.map(({ path }) => path);

it('follows no link, and reads no pipe', async () => {
  const collected = await collect(
    'ln -s ../outside/file log; mkfifo exit job/pipe; ln -s ../../outside/file io/results.json; ln -s ../../outside job/dir; ln -s ../../outside/file job/link',
    ['**', 'dir', 'dir/', 'dir/*', '*/file', '.*/*', 'link', 'pipe'],
  );
  expect(collected).toMatchObject({
    logTail: '',
    results: undefined,
    exit: undefined,
    artifacts: { files: [], totalFiles: 0 },
  });
});

it('lists nothing when the job directory itself has become a link', async () => {
  expect((await collect('rmdir job; ln -s ../outside job', ['*'])).artifacts).toBe('missing');
});

it('takes a glob as a glob and nothing more', async () => {
  const globs = ['$(touch x)', 'a b', '[x]', '-n', 'sub', '**/*.txt'];
  const collected = await collect(
    "cd job; mkdir -p sub/deep; touch -- 'a b' '[x]' -n '$(touch x)' sub/deep/.hidden sub/a.txt other",
    globs,
  );
  expect(pathsOf(collected).sort()).toEqual([
    '$(touch x)',
    '-n',
    '[x]',
    'a b',
    'sub/a.txt',
    'sub/deep/.hidden',
  ]);
});

it('counts every file, lists a hundred, and hashes none past the limit', async () => {
  const { artifacts } = await collect(
    'cd job; truncate -s 5G 0-huge; for n in {1..1200}; do echo > f$n; done',
    ['*'],
  );
  expect(artifacts).toMatchObject({ totalFiles: 1201, totalBytes: 5 * 2 ** 30 + 1200 });
  expect(artifacts.files).toHaveLength(100);
  expect(artifacts.files.slice(0, 2).map((file) => 'sha256' in file)).toEqual([false, true]);
});

it('masks a secret that the tail cuts through', async () => {
  const { logTail } = await collect(
    'printf topsecretvalue | base64 > masks; { printf "before topsecretvalue"; printf %4090s; } > log',
  );
  expect(logTail.trim()).toBe('***');
});

it.each([
  ['head -c 16385 /dev/zero', /larger than 16 KiB/],
  ['echo "{"', /not valid JSON/],
  ['printf "[%.0s" {1..40}; printf "]%.0s" {1..40}', /nested/],
])('names what is wrong with results from %s', async (command, problem) => {
  expect((await collect(`{ ${command}; } > io/results.json`)).results.problem).toMatch(problem);
});

it('gives up on a listing that takes too long, and still reads the rest', async () => {
  const collected = await collect('echo done > log; truncate -s 4G job/slow', ['*'], { seconds: 0.05 });
  expect(collected).toMatchObject({ artifacts: 'tooSlow', logTail: 'done\n' });
});

it('shows no output of a job with secrets once it has lost what to mask', async () => {
  const collected = await collect('echo secret > log; echo 1 > io/results.json', [], { hasSecrets: true });
  expect(collected).toMatchObject({ withheld: true, logTail: '', results: undefined });
});

it('shows the error ahead of 200 redraws of a progress bar, and only the last of them', async () => {
  const bar = String.raw`printf '\r%3d%% |%s|' $n $(printf '#%.0s' {1..100})`;
  const { logTail } = await collect(
    `printf topsecretvalue | base64 > masks; { echo Error: topsecretvalue; for n in {1..200}; do ${bar}; done; printf '\\r\\nend\\r\\n'; } > log`,
  );
  expect(logTail).toMatch(/^Error: \*\*\*\n200% \|#{100}\|\nend\r\n$/);
});

it('keeps as text the numbers that a float would round', async () => {
  const text =
    '{"id": 1797733047123456789, "huge": 1e999, "loss": 0.1, "name": "a \\" 1797733047123456789", "n": -7}';
  expect((await collect(`echo '${text}' > io/results.json`)).results).toEqual({
    value: { id: '1797733047123456789', huge: '1e999', loss: 0.1, name: 'a " 1797733047123456789', n: -7 },
    quoted: true,
  });
});

it("masks an array's results, and leaves unread those past what a job may have", async () => {
  const { root, pool } = localSite();
  const script = `printf topsecretvalue | base64 > masks; mkdir -p io/{0..20}; echo '"topsecretvalue"' > io/0/results.json
    for n in {1..20}; do printf '"%016000d"' 0 > io/$n/results.json; done`;
  execFileSync('bash', ['-ec', script], { cwd: root });
  const { files } = await new ElementReader(pool).read('', {
    directory: root,
    indexes: [...Array(22).keys()],
  });
  expect([0, 1, 20, 21].map((index) => files.get(index))).toMatchObject([
    { results: { value: '***' } },
    { results: { value: expect.any(String) }, unread: false },
    { results: undefined, unread: true },
    { results: undefined, unread: false },
  ]);
});

it('takes the reason from its link where a full disk left the failure empty', async () => {
  const full = 'touch failure; ln -s ServiceFailed reason';
  expect((await collect(full)).failure).toEqual({
    reason: 'ServiceFailed',
    message: expect.stringContaining('may be full'),
  });
  expect((await collect(`${full}; printf 'LaunchFailed\nno node' > failure`)).failure).toEqual({
    reason: 'LaunchFailed',
    message: 'no node',
  });
  const { root, pool } = localSite();
  execFileSync('bash', ['-ec', `mkdir -p elements/4; cd elements/4; ${full}`], { cwd: root });
  const { files } = await new ElementReader(pool).read('', { directory: root, indexes: [4] });
  expect(files.get(4).failure.reason).toBe('ServiceFailed');
});
