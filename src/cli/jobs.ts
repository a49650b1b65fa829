import { z } from 'zod';
import { isFinal } from '../api/hpcjob-status.js';
import { HPC_JOB, type HpcJob, hpcJob, type HpcJobSpec } from '../api/hpcjob.js';
import { API_VERSION } from '../api/names.js';
import type { KubeClient } from '../kube/client.js';
import { type Ref, Resource } from '../kube/resource.js';

/** Flux undoes the edits of every field manager whose name starts with `kubectl`. */
const fieldManager = 'hpcjob-cli';

/** An object as the API server sent it, with the fields that our schemas leave out. */
export const stored = z.looseObject({ metadata: z.looseObject({ name: z.string(), uid: z.string() }) });
export type Stored = z.infer<typeof stored>;

export function jobsOf(client: KubeClient): Resource<HpcJob> {
  return new Resource(client, { ...HPC_JOB, apiVersion: API_VERSION });
}

export async function readJob(client: KubeClient, ref: Ref): Promise<Stored> {
  return stored.parse(await client.request({ method: 'GET', path: jobsOf(client).path(ref) }));
}

/** A misspelt field is an error, as it is for kubectl. */
export async function createJob(
  client: KubeClient,
  namespace: string,
  manifest: object,
  dryRun = false,
): Promise<Stored> {
  const query = { fieldManager, fieldValidation: 'Strict', ...(dryRun && { dryRun: 'All' }) };
  const path = jobsOf(client).path({ namespace }, query);
  return stored.parse(await client.request({ method: 'POST', path, body: manifest }));
}

export type Switches = Pick<HpcJobSpec, 'cancel' | 'suspend'>;

export async function setSwitches(client: KubeClient, ref: Ref, spec: Switches): Promise<Stored> {
  const path = jobsOf(client).path(ref, { fieldManager });
  const headers = { 'content-type': 'application/merge-patch+json' };
  return stored.parse(await client.request({ method: 'PATCH', path, body: { spec }, headers }));
}

export async function unfinishedJobs(
  client: KubeClient,
  namespace: string,
  labelSelector = '',
): Promise<string[]> {
  const names: string[] = [];
  await jobsOf(client).list(namespace, { labelSelector }, (item) => {
    const { metadata, status } = hpcJob.parse(item);
    if (!isFinal(status?.phase)) names.push(metadata.name);
  });
  return names;
}
