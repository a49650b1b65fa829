import { posix } from 'node:path';
import type { NamedProcess } from '../../api/processes.js';
import { Refusal } from '../../api/reasons.js';
import type { ContainerRuntimeName } from '../../api/runtimes.js';
import { asksForGpus } from '../../slurm/allocation.js';
import { partitionsFor } from '../../slurm/partitions.js';
import type { Request } from '../../slurm/request.js';
import { allowedRoots, requireListed, requireUnder } from '../policy.js';
import { RUNTIMES } from '../runtimes/index.js';
import { type Container, type ContainerMount, type Feature, MOUNT_POINT } from '../runtimes/runtime.js';
import { resolveField } from '../site-path.js';
import type { Target } from '../target.js';
import { holdsObject, pathInVolume, volumeDirectory } from '../volumes.js';
import { dockerfileFor } from './dockerfile.js';
import { fullForm, type Image, matchesPattern, parseReference } from './image.js';

type Spec = NamedProcess['spec'];

const NEED_AN_IMAGE = ['mounts', 'volumes', 'container', 'prepare'] as const;

function checkHost(spec: Spec, { cluster, tenancy: { rules } }: Target): void {
  const field =
    NEED_AN_IMAGE.find((name) => Object.keys(spec[name] ?? {}).length > 0) ??
    ((spec.runtime ?? 'host') === 'host' ? undefined : 'runtime');
  if (field)
    throw new Refusal(
      'InvalidSpec',
      `spec.${field} needs an image; set spec.image, or remove it to run on the host`,
    );
  if (rules.requireContainer || rules.allowedRuntimes?.includes('host') === false) {
    throw new Refusal(
      'PolicyViolation',
      `cluster "${cluster.metadata.name}" runs this namespace's jobs only in containers; set spec.image`,
    );
  }
}

function chooseRuntime(spec: Spec, { cluster, tenancy: { rules }, runtimes }: Target): ContainerRuntimeName {
  const allowed = runtimes.filter(
    ({ name }) => name !== 'host' && (rules.allowedRuntimes?.includes(name) ?? true),
  );
  const chosen = spec.runtime ?? cluster.spec.runtimes?.default ?? allowed[0]?.name ?? 'host';
  if (chosen === 'host') {
    throw new Refusal(
      'InvalidSpec',
      `spec.image: the job would run on the host of cluster "${cluster.metadata.name}", and not in its image; set spec.runtime to a container runtime, or remove the image`,
    );
  }
  requireListed('spec.runtime', chosen, rules.allowedRuntimes);
  return chosen;
}

function readImage(written: string, { tenancy: { rules }, variables }: Target): Image {
  const image = /^[/~$]/.test(written)
    ? { path: resolveField(written, 'spec.image', variables) }
    : parseReference(written, 'spec.image');
  const { allowedImages } = rules;
  if (!allowedImages || allowedImages.some((pattern) => matchesPattern(image, pattern))) return image;
  throw new Refusal(
    'PolicyViolation',
    `spec.image: ${fullForm(image)} is not allowed for this namespace; use one that matches: ${allowedImages.join(', ') || '(none)'}`,
  );
}

function readMountPath(written: string, field: string, variables: Target['variables']): string {
  const target = resolveField(written, `${field}.mountPath`, variables);
  if (target !== '/' && !`${target}/`.startsWith(`${MOUNT_POINT}/`)) return target;
  throw new Refusal('InvalidSpec', `${field}.mountPath: ${target} is taken; mount it outside ${MOUNT_POINT}`);
}

function readVolumes({ volumes = [] }: Spec, { variables }: Target): ContainerMount[] {
  return volumes.map((volume, at) => {
    const { mountPath, subPath = '' } = volume;
    const field = `spec.volumes[${at}]`;
    return {
      field,
      source: posix.join(volumeDirectory(volume, at), pathInVolume(subPath, `${field}.subPath`)),
      target: readMountPath(mountPath, field, variables),
      readOnly: holdsObject(volume),
    };
  });
}

function readMounts(
  { mounts = [], container }: Spec,
  { variables }: Target,
  seesHome: boolean,
  submitDir: string | undefined,
): ContainerMount[] {
  const listed = mounts.map(({ hostPath, mountPath, readOnly = false }, index) => {
    const field = `spec.mounts[${index}]`;
    return {
      field: `${field}.hostPath`,
      source: resolveField(hostPath, `${field}.hostPath`, variables),
      target: readMountPath(mountPath, field, variables),
      readOnly,
    };
  });
  const home = {
    field: 'spec.container.mountHome',
    source: variables.HOME,
    target: variables.HOME,
    readOnly: false,
  };
  const all = [...(container?.mountHome && !seesHome ? [home] : []), ...listed];
  if (submitDir !== undefined && !all.some(({ target }) => target === submitDir))
    all.push({ field: 'spec.submitDir', source: submitDir, target: submitDir, readOnly: false });
  return all;
}

function checkRoots({ mounts, image, mountRoots }: Container): void {
  const paths = 'path' in image ? [...mounts, { field: 'spec.image', source: image.path }] : mounts;
  for (const { field, source } of paths) requireUnder(field, source, mountRoots);
}

/** What the job asks of its runtime, with the field that asks and the way out. */
function demands(
  { container: options = {}, imagePullSecrets, prepare }: Spec,
  { image, throughEntrypoint, volumes }: Container,
  { array }: Request,
): [Feature, unknown, string][] {
  return [
    ['writable', options.writable, 'spec.container.writable: true'],
    ['readOnly', options.writable === false, 'spec.container.writable: false'],
    ['root', options.root, 'spec.container.root: true'],
    ['ownUser', options.root === false, 'spec.container.root: false'],
    ['hiddenHome', options.mountHome === false, 'spec.container.mountHome: false'],
    ['annotations', Object.keys(options.annotations ?? {}).length, 'spec.container.annotations'],
    [
      'entrypoint',
      throughEntrypoint,
      "the image's ENTRYPOINT, which runs with spec.container.entrypoint or when there is no spec.command",
    ],
    ['pullSecrets', imagePullSecrets?.some(({ optional }) => !optional), 'spec.imagePullSecrets'],
    ['prepare', prepare, 'spec.prepare'],
    ['dockerfile', prepare?.dockerfile, 'spec.prepare.dockerfile'],
    ['siteImage', 'path' in image, 'a path in spec.image'],
    ['digest', 'digest' in image, 'a digest in spec.image'],
    ['volumes', volumes.length, 'spec.volumes'],
    [
      'elementVolumes',
      array && volumes.some(({ readOnly }) => !readOnly),
      "an empty volume for each of an array's elements",
    ],
  ];
}

/** Undefined for a job that runs on the host. A job with an image never does. */
export function planContainer(
  spec: Spec,
  request: Request,
  target: Target,
  submitDir?: string,
): Container | undefined {
  const {
    cluster,
    tenancy: { rules },
    partitions,
  } = target;
  const written = spec.image ?? (spec.runtime === 'host' ? undefined : rules.defaultImage);
  if (written === undefined) {
    checkHost(spec, target);
    return undefined;
  }
  const name = chooseRuntime(spec, target);
  const { honours, seesSite } = RUNTIMES[name];
  const image = readImage(written, target);
  const { runtimes = {}, images = {} } = cluster.spec;
  const {
    writable,
    root = false,
    entrypoint,
    imageWorkingDir = false,
    annotations = {},
  } = spec.container ?? {};
  const container: Container = {
    runtime: name,
    settings: runtimes,
    image,
    pullPolicy:
      spec.imagePullPolicy === 'Always' && 'digest' in image
        ? 'IfNotPresent'
        : (spec.imagePullPolicy ?? 'IfNotPresent'),
    pullOn: images.pullOn ?? 'Allocation',
    architecture: images.architecture ?? partitionsFor(request.partition, partitions)[0]?.architecture,
    mounts: readMounts(spec, target, !honours.includes('hiddenHome'), seesSite ? undefined : submitDir),
    volumes: readVolumes(spec, target),
    mountRoots: allowedRoots(target),
    writable,
    root,
    throughEntrypoint: entrypoint ?? (spec.command === undefined && spec.script === undefined),
    inImageDir: imageWorkingDir && (spec.workingDir ?? submitDir) === undefined,
    privateTmp: spec.container?.privateTmp ?? false,
    annotations,
    gpus: asksForGpus(request),
    prepare: spec.prepare && {
      commands: spec.prepare.commands ?? [],
      dockerfile: dockerfileFor(spec.prepare, image),
    },
  };
  checkRoots(container);
  const [, , unmet] =
    demands(spec, container, request).find(([feature, asked]) => asked && !honours.includes(feature)) ?? [];
  if (unmet !== undefined)
    throw new Refusal(
      'InvalidSpec',
      `the runtime ${name} can't honour ${unmet}; do without it, or set spec.runtime to one that can`,
    );
  return container;
}
