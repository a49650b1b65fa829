import type { HpcJobSpec } from '../api/hpcjob.js';
import type { Mount, Volume } from '../api/inputs.js';
import type { PodContainer, PodTemplate, PodVolume } from '../api/pod-template.js';
import { checkFields, CONTAINER, POD, unsupported } from './fields.js';

const MOUNT = {
  taken: ['name', 'mountPath', 'subPath', 'readOnly'],
  ignored: ['mountPropagation', 'recursiveReadOnly'],
};

function filesOf({ secret, configMap }: PodVolume): Omit<Volume, 'mountPath'> | undefined {
  const source = secret ?? configMap;
  if (!source) return undefined;
  const { optional, items, defaultMode: mode } = source;
  return {
    secretRef: secret && { name: secret.secretName, optional },
    configMapRef: configMap && { name: configMap.name, optional },
    items,
    mode,
  };
}

/** A volume that nothing mounts is left out. */
export function volumesOf(
  { spec: pod }: PodTemplate,
  { volumeMounts }: PodContainer,
): Pick<HpcJobSpec, 'volumes' | 'mounts'> & { ignored: string[] } {
  const volumes: Volume[] = [];
  const mounts: Mount[] = [];
  const ignored: string[] = [];
  const emptyDirs = new Set<string>();
  volumeMounts.forEach((mount, at) => {
    const { name, mountPath, subPath, readOnly } = mount;
    ignored.push(...checkFields(mount, `${CONTAINER}.volumeMounts[${at}]`, MOUNT));
    const index = pod.volumes.findIndex((one) => one.name === name);
    const [volume = { name }, field] = [pod.volumes[index], `${POD}.volumes[${index}]`];
    const files = filesOf(volume);
    if (files) volumes.push({ ...files, mountPath, subPath });
    else if (volume.hostPath)
      mounts.push({
        hostPath: [volume.hostPath.path, subPath].filter(Boolean).join('/'),
        mountPath,
        readOnly,
      });
    else if (!volume.emptyDir)
      throw unsupported(
        `${field}.${Object.keys(volume).find((key) => key !== 'name') ?? ''}`,
        "use a secret, a configMap, an emptyDir, or a hostPath with a directory of the site's",
      );
    else if (emptyDirs.has(name))
      throw unsupported(`${CONTAINER}.volumeMounts[${at}]`, 'give each mount an emptyDir of its own');
    // A container has the node's own.
    else if (mountPath !== '/dev/shm') {
      ignored.push(
        ...checkFields(volume.emptyDir, `${field}.emptyDir`, { taken: [], ignored: ['medium', 'sizeLimit'] }),
      );
      emptyDirs.add(name);
      volumes.push({ mountPath });
    }
  });
  if (pod.restartPolicy === 'OnFailure' && emptyDirs.size > 0)
    ignored.push(`${POD}.restartPolicy (each retry has an empty emptyDir)`);
  return {
    volumes: volumes.length > 0 ? volumes : undefined,
    mounts: mounts.length > 0 ? mounts : undefined,
    ignored,
  };
}
