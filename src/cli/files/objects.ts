import { z } from 'zod';
import { type ComputeQuota, computeQuota } from '../../api/computequota.js';
import { type HpcJob, hpcJob } from '../../api/hpcjob.js';
import { API_VERSION, GROUP } from '../../api/names.js';
import type { Labels } from '../../api/selector.js';
import { type SlurmCluster, slurmCluster } from '../../api/slurmcluster.js';
import { checkObject } from './check-object.js';
import type { Fault } from './check-schema.js';
import { KINDS } from './json-schema.js';
import type { Manifest } from './manifests.js';
import { isList, isRecord } from './yaml.js';

/** Stands for the UID that the API server would give. */
const NO_UID = '00000000-0000-0000-0000-000000000000';

const strings = z.record(z.string(), z.string('must be a string; put it in quotes'));
const base64 = z.record(
  z.string(),
  z.string().regex(/^[A-Za-z0-9+/=\r\n]*$/, 'must be base64; for plain text, use stringData'),
);
const metadata = z.object({ name: z.string(), namespace: z.string(), labels: strings.optional() });
const secret = z.object({ metadata, data: base64.optional(), stringData: strings.optional() });
const configMap = z.object({ metadata, data: strings.optional(), binaryData: base64.optional() });

function withoutNulls(value: unknown): unknown {
  if (isList(value)) return value.map(withoutNulls);
  if (!isRecord(value)) return value;
  const entries = Object.entries(value).filter(([, inner]) => inner !== null);
  return Object.fromEntries(entries.map(([key, inner]) => [key, withoutNulls(inner)]));
}

function bytesOf(encoded: Labels = {}, plain: Labels = {}): Map<string, Buffer> {
  return new Map([
    ...Object.entries(encoded).map(([key, value]) => [key, Buffer.from(value, 'base64')] as const),
    ...Object.entries(plain).map(([key, value]) => [key, Buffer.from(value)] as const),
  ]);
}

function identityFaults({ apiVersion, kind }: Manifest['object']): Fault[] {
  const isOurs = KINDS.some((one) => one.kind === kind);
  if (typeof kind !== 'string') return [{ path: ['kind'], message: 'is required, such as HpcJob' }];
  if (typeof apiVersion !== 'string' || (isOurs && apiVersion !== API_VERSION))
    return [{ path: ['apiVersion'], message: isOurs ? `must be ${API_VERSION}` : 'is required' }];
  const message = `must be one of ${KINDS.map((one) => one.kind).join(', ')}`;
  return !isOurs && apiVersion.startsWith(`${GROUP}/`) ? [{ path: ['kind'], message }] : [];
}

/** The objects that a set of files would put in a cluster. */
export class Objects {
  readonly jobs = new Map<Manifest, HpcJob>();
  readonly clusters: SlurmCluster[] = [];
  readonly quotas: ComputeQuota[] = [];
  readonly namespaces = new Map<string, Labels | undefined>();
  /** By `Kind/namespace/name`. */
  readonly data = new Map<string, Map<string, Buffer>>();

  constructor(private readonly namespace: string) {}

  /** Keeps the object if it has no fault. Undefined for a kind that has no bearing on jobs. */
  add(manifest: Manifest): Fault[] | undefined {
    const { object } = manifest;
    const kind = KINDS.find((one) => one.kind === object.kind);
    const identity = identityFaults(object);
    const faults = kind && identity.length === 0 ? checkObject(kind, object) : identity;
    if (faults.length > 0) return faults;
    try {
      return this.keep(manifest) || kind ? [] : undefined;
    } catch (error) {
      if (!(error instanceof z.ZodError)) throw error;
      return error.issues.map(({ path, message }) => ({ path: path.map(String), message }));
    }
  }

  private keep(manifest: Manifest): boolean {
    const { kind, apiVersion, metadata: written } = manifest.object;
    const given = z.record(z.string(), z.unknown()).catch({}).parse(withoutNulls(written));
    const object = withoutNulls({
      ...manifest.object,
      ...(kind === 'HpcJob' && { status: null }),
      metadata: {
        ...given,
        name: given.name || given.generateName,
        namespace: given.namespace || this.namespace,
        uid: given.uid ?? NO_UID,
        resourceVersion: '',
        creationTimestamp: '',
      },
    });
    if (kind === 'HpcJob') this.jobs.set(manifest, hpcJob.parse(object));
    else if (kind === 'SlurmCluster') this.clusters.push(slurmCluster.parse(object));
    else if (kind === 'ComputeQuota') this.quotas.push(computeQuota.parse(object));
    else return apiVersion === 'v1' && this.keepCore(kind, object);
    return true;
  }

  private keepCore(kind: unknown, object: unknown): boolean {
    if (kind !== 'Namespace' && kind !== 'Secret' && kind !== 'ConfigMap') return false;
    const { name, namespace, labels } = z.object({ metadata }).parse(object).metadata;
    const key = `${kind}/${namespace}/${name}`;
    if (kind === 'Namespace') this.namespaces.set(name, labels);
    else if (kind === 'Secret') {
      const { data, stringData } = secret.parse(object);
      this.data.set(key, bytesOf(data, stringData));
    } else {
      const { data, binaryData } = configMap.parse(object);
      this.data.set(key, bytesOf(binaryData, data));
    }
    return true;
  }

  labelsOf(namespace: string): Labels {
    return { ...this.namespaces.get(namespace), 'kubernetes.io/metadata.name': namespace };
  }
}
