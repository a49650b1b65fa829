import { createHash } from 'node:crypto';
import { runSlurm } from './slurm-commands.js';

const WORD = /[ ()]*(?:\n|((?:'[^']*'|\\'|[^\s'()\\])+))/y;

/** A request's script, as lists of words. `files=(a b)` becomes `files=`, `a`, `b`. */
export function commandsIn(script) {
  const commands = [[]];
  WORD.lastIndex = 0;
  for (let match; (match = WORD.exec(script));) {
    const [, word] = match;
    if (word === undefined) commands.push([]);
    else if (!word.startsWith('batch_script='))
      commands.at(-1).push(word.startsWith("'") ? word.slice(1, -1).replaceAll(`'\\''`, "'") : word);
  }
  return commands.filter((words) => words.length > 0);
}

const base64 = (text = '') => Buffer.from(text).toString('base64');
const unescaped = (text) =>
  text.replace(/\\0(\d{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8)));
const yes = (holds) => (holds ? 'yes' : '');

function firstLate({ files }, directory, record = '') {
  const listed = [...record.matchAll(/^file (\S+) (\d+)$/gm)];
  return listed.find(([, name, size]) => !(files.read(directory, name)?.length >= Number(size)))?.[1] ?? '';
}

function jobFiles({ files }, jobDirectory) {
  const directory = jobDirectory.replace(/\/job$/, '');
  return files.list(directory, 'job/').map((name) => [name.slice(4), files.read(directory, name)]);
}

function tarOf(entries) {
  const blocks = entries.flatMap(([name, content]) => {
    const header = Buffer.alloc(512);
    header.write(name);
    header.write(
      `0000644\0${'0000000\0'.repeat(2)}${content.length.toString(8).padStart(11, '0')}\0${'0'.repeat(11)}\0        0`,
      100,
    );
    header.write('ustar\x0000', 257);
    header.write(
      `${header
        .reduce((sum, byte) => sum + byte, 0)
        .toString(8)
        .padStart(6, '0')}\0 `,
      148,
    );
    return [header, Buffer.from(content.padEnd(512, '\0'))];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** The functions of src/bridge/site that jobs on the host use. Each gives its frames. `shell` lasts for one request. */
export const FUNCTIONS = {
  describe_account: ({ user }) => [['account', `/home/${user}`, user]],
  tell_time: ({ time }) => [['time', String(time.now / 1000)]],
  check_directory: ({ faults }) => [
    faults.full ? ['directory', '1', 'No space left on device'] : ['directory', '0', ''],
  ],
  find_runtimes: () => [['runtimes']],
  tidy_images: () => [],
  tidy_tombstones: () => [],
  tidy_uploads: () => [],
  make_directories: () => [],
  slurm: (site, words) => [['slurm', ...runSlurm(site, words)]],
  slurm_up_to: (site, words) => [['slurm', ...runSlurm(site, words.slice(1))]],

  take_markers({ files: { markers }, time }, [directory]) {
    const taken = [...markers]
      .filter(([path, from]) => from <= time.now && path.startsWith(`${directory}/`))
      .map(([path]) => path);
    for (const path of taken) markers.delete(path);
    return taken.length > 0
      ? [['markers', ...taken.map((path) => path.slice(path.lastIndexOf('/') + 1))]]
      : [];
  },

  'files=': (site, words, shell) => ((shell.files = words), []),
  'options=': (site, words, shell) => ((shell.options = words), []),
  'overridden=': () => [],
  submit(site, [index, directory, turn, sentAt], shell) {
    const { files, faults } = site;
    if (
      files.isVoid(directory, Number(sentAt)) ||
      files.read(directory, 'claim') !== undefined ||
      (turn === 'first' && files.read(directory, 'submitting') !== undefined) ||
      (turn === 'ifIntact' && files.truth(directory, 'format') === undefined)
    )
      return [['earlier', index]];
    if (faults.full) return [['unwritable', index, 'No space left on device']];
    if (turn !== 'first') files.voidUpTo(directory, sentAt - 1);
    const staged = shell.files.flatMap((name, at) =>
      at % 3 ? [] : [[name, unescaped(shell.files[at + 1])]],
    );
    files.stage(directory, [...staged, ['submitting', '']]);
    const [status, out, err] = runSlurm(site, ['sbatch', ...shell.options]);
    if (status === '0') files.stage(directory, [['sbatch-reply', out]]);
    return [['submitted', index, status, out, err]];
  },

  inspect({ files }, [index, directory, fence]) {
    const present = files.truth(directory, 'format') !== undefined;
    if (fence === 'fence' && files.truth(directory, 'claim') === undefined)
      files.stage(directory, [['claim', 'nobody']]);
    return [
      [
        'inspected',
        index,
        yes(present),
        files.read(directory, 'claim') ?? (fence === 'fence' ? 'late' : ''),
        files.read(directory, 'sbatch-reply') ?? '',
      ],
    ];
  },

  collect(site, [index, directory, element, , log]) {
    const read = (name) => site.files.read(directory, name);
    const record = read(element ? `elements/${element}/exit` : 'exit') ?? '';
    const facts = [
      yes(site.files.directories.has(directory)),
      read('claim') ?? '',
      'yes',
      record,
      firstLate(site, directory, record),
    ];
    const results = element ? '' : base64(read('io/results.json'));
    return [['collected', index, ...facts, '', base64(read('masks')), results, '', '', base64(read(log))]];
  },

  read_elements(site, [directory, , , ...indexes]) {
    const read = (name) => site.files.read(directory, name);
    const elements = indexes.map((index) => {
      const record = read(`elements/${index}/exit`) ?? '';
      const ran = yes(record || read(`elements/${index}/`) !== undefined);
      return [
        'element',
        index,
        ran,
        'yes',
        record.slice(0, 200),
        firstLate(site, directory, record),
        '',
        '',
        read(`io/${index}/results.json`) ?? '',
      ];
    });
    return [
      ['array', yes(site.files.directories.has(directory)), read('claim') ?? '', base64(read('masks'))],
      ...elements,
    ];
  },

  artifacts(site, [, index, jobDirectory, , , hashBytes, glob]) {
    if (!site.files.directories.has(jobDirectory.replace(/\/job$/, ''))) return [['listed', index, '']];
    const found = jobFiles(site, jobDirectory);
    const digest = (content) => (Number(hashBytes) ? createHash('sha256').update(content).digest('hex') : '');
    const bytes = found.reduce((sum, [, content]) => sum + content.length, 0);
    return [
      ...(found.length > 0 ? [] : [['unmatched', index, glob]]),
      ...found.map(([name, content]) => ['artifact', index, name, `${content.length}`, digest(content)]),
      ['artifact-totals', index, `${found.length}`, `${bytes}`],
      ['listed', index, ''],
    ];
  },

  stream(site, [, jobDirectory], shell) {
    shell.output = tarOf(jobFiles(site, jobDirectory));
    return [['streamed', '0', '']];
  },

  prune(site, [index, directory]) {
    site.files.prune(directory, ['run.sh', 'plan', 'submitting', 'sbatch-reply', 'io/env', 'io/script']);
    return [['pruned', index]];
  },

  remove(site, [index, directory]) {
    site.onRemove?.(directory);
    site.files.removeJob(directory);
    return [['removed', index, '0', '']];
  },
};
