import { expect, it } from 'vitest';
import { missingFiles } from './pitfalls.js';

it.each([
  ['python train.py --config conf/a.yaml --out=b.yaml', ['train.py', 'conf/a.yaml']],
  ['cd "$SLURM_SUBMIT_DIR"\nsrun -n 2 ./solver < in.dat > out.dat', ['solver', 'in.dat']],
  ['source venv/bin/activate && X=1 bin/run', ['venv/bin/activate', 'bin/run']],
  ['cd src; make; ./a.out', ['src']],
  ['echo hi > a.sh; sh a.sh', []],
  ['cat > a.py <<END\nimport b.py\nEND\npython a.py', []],
  ['((N < 2)) || echo $((1 << N))\npython a.py', ['a.py']],
  ['mkdir out; cat out/a.txt', []],
  ['git clone $URL; python repo/train.py', []],
  ['cd $HOME/project; python train.py', []],
  ['# python train.py\necho "run train.py next"; python /opt/train.py $X.py', []],
  ['module load python/3.12 tools.sh', []],
  ['#!/usr/bin/env python\nimport os.py', []],
])('takes %j to need %j', (script, paths) => {
  expect(missingFiles({ script })).toEqual(paths);
});

it('counts what the spec and the folder give', () => {
  const spec = { command: ['python', 'src/a.py', 'b.yaml', 'data/c.in', 'd.cfg'] };
  const given = { files: [{ path: 'b.yaml' }], stageIn: [{ to: 'data' }] };
  expect(missingFiles({ ...spec, ...given }, ['src/a.py'])).toEqual(['d.cfg']);
  expect(missingFiles(spec, ['src/b.py', 'b.yaml', 'data', 'd.cfg'])).toEqual(['src/a.py']);
  expect(missingFiles({ ...spec, submitDir: '~/project' })).toEqual([]);
});
