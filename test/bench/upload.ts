import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { run } from '../sandbox/host/run.js';
import { apiAnswers } from '../sandbox/operator.js';
import { seconds } from './harness.js';
import { peakRiseMb } from './process-figures.js';

/** Files of 2 KiB, and a tenth as many larger ones that make up the rest. */
function fill(folder, count, bytes) {
  const large = Math.ceil((bytes - 0.9 * count * 2048) / (0.1 * count));
  for (let at = 0; at < count; at++) {
    mkdirSync(`${folder}/${Math.floor(at / 100)}`, { recursive: true });
    writeFileSync(`${folder}/${Math.floor(at / 100)}/${at}`, randomBytes(at % 10 === 0 ? large : 2048));
  }
}

export async function measureUploads(bench) {
  const root = mkdtempSync(`${tmpdir()}/hpcjob-bench-`);
  const env = { ...process.env, ...bench.sandbox.env, XDG_CACHE_HOME: `${root}/cache` };
  const namespace = await bench.newNamespace();
  const upload = (folder) =>
    seconds(() => run({ argv: ['kubectl', 'hpc', 'upload', '-n', namespace, `${root}/${folder}`], env }));
  const figures = {};
  try {
    fill(`${root}/whole`, 10_000, 2 ** 30);
    fill(`${root}/quarter`, 10_000, 2 ** 28);
    await run({ argv: ['sync'] });
    const unpack = 'mkdir $SCRATCH/copy && tar -C $SCRATCH/copy -x';
    const pipe = [
      'bash',
      '-o',
      'pipefail',
      '-c',
      `tar -C ${root}/whole -c . | "$@"`,
      'bash',
      ...bench.ssh,
      unpack,
    ];
    figures.tarOverSsh = await seconds(() => run({ argv: pipe }));
    // Each starts from a new process, so that no earlier peak hides this one.
    for (const folder of ['quarter', 'whole']) {
      await bench.sandbox.stopOperator();
      await bench.startOperator();
      await apiAnswers();
      await run({ argv: ['sync'] });
      figures[`${folder}UploadRise`] = await peakRiseMb(
        bench.sandbox.operatorPid(),
        async () => (figures[`${folder}Upload`] = await upload(folder)),
      );
    }
    writeFileSync(`${root}/whole/50/5001`, 'edited');
    figures.secondUpload = await upload('whole');
    return figures;
  } finally {
    rmSync(root, { recursive: true });
  }
}
