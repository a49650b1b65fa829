import { run } from '../../test/sandbox/host/run.js';

const works = (...argv: string[]): Promise<boolean> =>
  run({ argv }).then(
    () => true,
    () => false,
  );

export interface ImageOptions {
  /** A checkout. */
  source: string;
  tag: string;
  base?: string;
  archive: string;
}

/** Writes an archive for `docker load`, with the name that the chart's default values ask for. */
export async function buildImage({ source, tag, base, archive }: ImageOptions): Promise<void> {
  const name = `hpcjob-operator:${tag}`;
  const build = ['build', `--tag=${name}`, ...(base ? [`--build-arg=BASE_IMAGE=${base}`] : []), source];
  if (await works('buildah', 'version')) {
    await run({ argv: ['buildah', ...build] });
    await run({ argv: ['buildah', 'push', `localhost/${name}`, `docker-archive:${archive}:${name}`] });
  } else if (await works('docker', 'info')) {
    await run({ argv: ['docker', ...build] });
    await run({ argv: ['docker', 'save', `--output=${archive}`, name] });
  } else throw new Error('The image needs buildah, or a Docker engine that runs. Install one.');
}
