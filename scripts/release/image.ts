import { run } from '../../test/sandbox/host/run.js';

export interface ImageOptions {
  /** A checkout. */
  source: string;
  tag: string;
  base?: string;
  archive: string;
  env?: NodeJS.ProcessEnv;
}

/** Writes an archive for `docker load`, with the name that the chart's default values ask for. */
export async function buildImage({ source, tag, base, archive, env }: ImageOptions): Promise<void> {
  const call = (...argv: string[]): Promise<unknown> => run({ argv, env });
  const works = (...argv: string[]): Promise<boolean> =>
    call(...argv).then(
      () => true,
      () => false,
    );
  const name = `hpcjob-operator:${tag}`;
  const build = ['build', `--tag=${name}`, ...(base ? [`--build-arg=BASE_IMAGE=${base}`] : []), source];
  if (await works('buildah', 'version')) {
    await call('buildah', ...build);
    await call('buildah', 'push', `localhost/${name}`, `docker-archive:${archive}:${name}`);
  } else if (await works('docker', 'info')) {
    await call('docker', ...build);
    await call('docker', 'save', `--output=${archive}`, name);
  } else throw new Error('The image needs buildah, or a Docker engine that runs. Install one.');
}
