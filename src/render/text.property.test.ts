import fc from 'fast-check';
import { expect, it } from 'vitest';
import { aJob, aTarget, UID } from '../../test/support/builders.js';
import { badNumbers, forAll, garbled, unlessRefused } from '../../test/support/garble.js';
import { Refusal, Waiting } from '../api/reasons.js';
import { readDirectives } from '../slurm/directives.js';
import { formatOption, OptionError, parseOptions } from '../slurm/options.js';
import { attemptDirectory, parseAttemptDirectory } from './attempt.js';
import { registryLogin } from './container/credentials.js';
import { dockerfileFor } from './container/dockerfile.js';
import { fullForm, parseReference } from './container/image.js';
import { planJob } from './plan.js';
import { readGres, sbatchArguments } from './request.js';
import { resolveSitePath, SitePathError } from './site-path.js';

const HEADER = `#!/bin/bash
#SBATCH -N2 --ntasks-per-node=4 -t 1:30:00 # a comment
#SBATCH --mem=4G --gres=gpu:a100:2 --comment="a b" --array=0-9%2
#SBATCH --signal=B:USR1@300 -J train
`;
const words = (texts) => texts.map((text) => ({ text, origin: 'here' }));
const IMAGE = parseReference('example.org/team/app:1.2', 'image');

it('garbled directives are refused by line, or read, and none is read after the first command', () => {
  forAll(garbled(HEADER), (header) => {
    const read = unlessRefused(OptionError, () => readDirectives(`${header}\ntrue\n#SBATCH --uid=0`));
    for (const { name, origin } of read?.options ?? []) {
      expect(name).not.toBe('uid');
      expect(origin).toMatch(/^spec.script line \d+$/);
    }
  });
});

it('a garbled header is refused, or gives sbatch only whole long options with usable numbers', () => {
  forAll(garbled(HEADER), (header) => {
    const plan = unlessRefused(Refusal, () => planJob(aJob({ script: `${header}\ntrue` }), aTarget()));
    for (const argument of plan ? sbatchArguments(plan.request, plan.extra) : []) {
      expect(argument).toMatch(/^--[a-z-]+(=[^\0\n]*)?$/);
      if (!/NaN|Infinity/.test(header)) expect(argument).not.toMatch(/NaN|Infinity|undefined/);
    }
  });
});

it('garbled options are refused, or mean the same when written out', () => {
  const word = garbled('--nodes=2', '-N2', '--cpus-per-t=4', '-Hq', '--exclusive', '--site-own=x');
  forAll(fc.array(word, { maxLength: 3 }), (texts) => {
    const options = unlessRefused(OptionError, () => parseOptions(words(texts)));
    if (options) expect(parseOptions(words(options.map(formatOption)))).toEqual(options);
  });
});

it('a garbled --gres counts only GPUs that it names', () => {
  forAll(garbled('gpu:a100:2,nvme:9', 'gres/gpu:4'), (text) => {
    const request = readGres(text);
    expect(badNumbers(request)).toEqual([]);
    if (!text.includes('gpu')) expect(request.gpus).toBeUndefined();
  });
});

it('a garbled image is refused, or has a plain full form that names the same image', () => {
  const digest = `example.org:5000/app@sha256:${'0a'.repeat(32)}`;
  forAll(garbled('example.org/team/app:1.2', 'docker://example.org#team/app', 'busybox', digest), (text) => {
    const image = unlessRefused(Refusal, () => parseReference(text, 'image'));
    if (!image) return;
    expect(fullForm(image)).toMatch(/^\w[\w.:/@-]+$/);
    if (/[.:]/.test(image.registry))
      expect(fullForm(parseReference(fullForm(image), 'image'))).toBe(fullForm(image));
  });
});

it('a garbled Dockerfile is refused, or builds on no other image', () => {
  forAll(
    garbled('FROM example.org/team/app:1.2\nRUN a \\\n b\n', 'RUN a\n# note\nFROM other\n'),
    (dockerfile) => {
      const built = unlessRefused(Refusal, () => dockerfileFor({ dockerfile }, IMAGE));
      if (built)
        expect(built.split('\n').filter((line) => /^\s*FROM(\s|$)/i.test(line))).toEqual(['FROM base']);
    },
  );
});

it('a garbled pull secret is waited for, or gives a whole login or none', () => {
  const config = JSON.stringify({ auths: { 'https://example.org/v2/': { auth: btoa('user:password') } } });
  forAll(garbled(config), (text) => {
    const sources = () => new Map([['.dockerconfigjson', Buffer.from(text)]]);
    const login = unlessRefused(Waiting, () => registryLogin(IMAGE, [{ name: 'pull' }], sources));
    if (login) expect(`${login.username}\n${login.password}`).toMatch(/^[^\n]+\n[^\n]+$/);
  });
});

it('a garbled site path is refused, or absolute with no way up', () => {
  forAll(garbled('$SCRATCH/data/../x', '~/a', '/data/${USER}/b'), (text) => {
    const path = unlessRefused(SitePathError, () =>
      resolveSitePath(text, { HOME: '/home/svc', USER: 'svc', SCRATCH: '/s' }),
    );
    if (path !== undefined) expect(path).toMatch(/^(?!.*\/\.\.(\/|$))\//s);
  });
});

it("a garbled WorkDir is nobody's, or spells exactly the attempt that is read from it", () => {
  forAll(garbled(`/jobs/inst/site/team/${UID}/12`), (path) => {
    const attempt = parseAttemptDirectory(path);
    if (attempt) expect(path.endsWith(attemptDirectory('', attempt))).toBe(true);
  });
});
