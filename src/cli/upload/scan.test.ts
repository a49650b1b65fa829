import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { newFolder } from '../../../test/support/folders.js';
import { IgnoreRules } from './ignore-rules.js';
import { scan } from './scan.js';
import { leftOutLines } from './send.js';

const scanned = (root) => scan(root, IgnoreRules.around(root));
const filesOf = (root) => scanned(root).entries.flatMap(({ kind, path }) => (kind === 'file' ? path : []));
const empty = (...paths) => Object.fromEntries(paths.map((path) => [path, '']));

it.each(['.', 'src', 'src/[odd]'])('leaves out of %s what git does', (part) => {
  const names = [
    'a.log',
    'keep.log',
    'build/x',
    'data/x',
    'data/README',
    'top',
    'Top',
    '#x',
    'a b',
    'sub/top',
  ];
  const root = newFolder({
    ...empty(...['', 'src/', 'src/[odd]/'].flatMap((prefix) => names.map((name) => prefix + name))),
    '.gitignore': '\uFEFF*.log\r\n!keep.log\r\nbuild/\r\n/top\r\n# a comment\r\n\\#x\r\n',
    'src/.gitignore': 'data/*\n!data/README\n!a.log\ntop  \n',
    'src/[odd]/.gitignore': '/a\\ b\n**/README\n!sub/top\n',
  });
  const git = (...args) => String(execFileSync('git', args, { cwd: `${root}/${part}`, stdio: 'pipe' }));
  git('init', root);
  const listed = git('ls-files', '-z', '--others', '--exclude-standard').split('\0').filter(Boolean);
  expect(listed.length).toBeGreaterThan(3);
  expect(filesOf(`${root}/${part}`.replace(/\/\.$/, '')).sort()).toEqual(listed.sort());
});

it('lets .hpcignore add to those rules and take them back, in UTF-16 too', () => {
  const root = newFolder({
    ...empty('data/a', 'notes.md', 'run.py', '.git/HEAD'),
    '.gitignore': 'data\n',
    '.hpcignore': Buffer.from('\uFEFF!data\r\n*.md\r\n', 'utf16le'),
  });
  expect(filesOf(root)).toEqual(['.gitignore', '.hpcignore', 'data/a', 'run.py']);
  expect(leftOutLines(scanned(root))).toEqual(['left out by .gitignore or .hpcignore: .git/, notes.md']);
});

it('sends a folder that its repository ignores as a whole', () => {
  const root = newFolder({ '.git/': '', '.gitignore': 'work\n', 'work/a': '' });
  expect(filesOf(`${root}/work`)).toEqual(['a']);
});

it('keeps the links that stay inside, and follows none', () => {
  const outside = newFolder({ key: 'secret' });
  const root = newFolder({
    'a/file': '',
    'a/up': { link: '..' },
    'a/later': { link: '../made/by/the/job' },
    out: { link: outside },
    'a/over': { link: '../../gone' },
    through: { link: 'out/key' },
    around: { link: 'a/up/../x' },
  });
  execFileSync('ln', ['-s', `${root}/a/file`, `${root}/absolute`]);
  execFileSync('mkfifo', [`${root}/pipe`]);
  const folder = scanned(root);
  expect(folder.entries.flatMap(({ path, target }) => (target ? `${path} ${target}` : []))).toEqual([
    'a/later ../made/by/the/job',
    'a/up ..',
    'absolute a/file',
  ]);
  expect(leftOutLines(folder)).toEqual([
    'left out as links that lead out of the folder: a/over, around, out, through',
    'left out as sockets, pipes or devices: pipe',
  ]);
});
