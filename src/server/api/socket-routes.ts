import type { AttachQuery, PutQuery, UploadQuery } from '../../access/routes.js';
import type { MessageSocket } from '../../access/socket.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { lacksLogin, noLogin } from '../../api/tenancy.js';
import { JobReader } from '../../bridge/job-reader.js';
import { Relay } from '../../bridge/relay.js';
import { ApiError } from '../../kube/client.js';
import { clusterDirectory } from '../../render/attempt.js';
import { uploadsDirectory, withoutJobDirectory } from '../../render/layout.js';
import { resolveField } from '../../render/site-path.js';
import { carry, relayRequest } from './attach.js';
import { filesRootOf, type JobSource, requireRunning } from './job-source.js';
import { uploadTerms } from './offer.js';
import { receiveFiles } from './put.js';
import type { SocketRoute } from './route.js';
import type { SiteConnections } from './site-connections.js';
import { chooseCluster, receiveUpload, type UploadPlace } from './upload.js';

export interface SocketSetting {
  socket: MessageSocket;
  source: JobSource;
  sites: SiteConnections;
  namespace: string;
  user: string;
  /** Throws unless the caller is that owner, or may act for them. `what` begins the refusal. */
  actFor: (owner: string, what: string) => Promise<void>;
  installation: () => Promise<string>;
  /** Leaves an Event on the job, which names the caller ahead of `deed`. */
  record: (job: HpcJob, reason: string, deed: string) => void;
}

async function upload(
  { socket, sites, namespace, user, actFor, installation }: SocketSetting,
  { cluster: wanted, owner = user }: UploadQuery,
): Promise<void> {
  await actFor(owner, 'the upload is for somebody else');
  const admitted = chooseCluster(await sites.admitting(namespace, owner), wanted);
  const { cluster, tenancy } = admitted;
  if (lacksLogin(tenancy)) throw new ApiError(403, noLogin(cluster.metadata.name, namespace, owner));
  const terms = uploadTerms(admitted);
  // The login takes a while, and so does the plugin's look at its folder.
  async function logIn(): Promise<UploadPlace> {
    const connections = await sites.ofLogin(cluster, tenancy.user);
    const variables = await new JobReader(connections, namespace, socket.closed).variables();
    const workDir = resolveField(tenancy.workDir, "the cluster's workDir", variables);
    const own = clusterDirectory(workDir, { installation: await installation(), cluster: terms.cluster });
    return { transfers: connections.files, lane: namespace, directory: uploadsDirectory(own, namespace) };
  }
  await receiveUpload(socket, terms, logIn);
}

async function put({ socket, source, namespace, record }: SocketSetting, { path }: PutQuery): Promise<void> {
  const job = await source.job();
  requireRunning(job);
  const terms = uploadTerms(await source.terms(job));
  const [{ files: transfers }, root] = [
    await source.connections(job),
    await filesRootOf(source, job, [path]),
  ];
  record(job, 'CopyIn', `copies files to ${path}`);
  await receiveFiles(socket, terms, {
    transfers,
    lane: namespace,
    root,
    path: withoutJobDirectory(path) || '.',
  });
}

async function attach(
  { socket, source, sites, record }: SocketSetting,
  kind: 'exec' | 'portforward',
  query: AttachQuery,
): Promise<void> {
  const job = await source.job();
  const start = kind === 'exec' ? await socket.next('start') : undefined;
  const ports = start ? [] : query.port;
  if (!start && ports.length === 0) throw new ApiError(400, 'port: give at least one');
  const request = relayRequest(job, query, start);
  const { cluster, tenancy } = await source.terms(job);
  const rule = start ? 'allowExec' : 'allowPortForward';
  if (tenancy.rules[rule] === false)
    throw new ApiError(
      403,
      `cluster "${cluster.metadata.name}" doesn't allow this for the namespace (policy.${rule}); ask the platform team`,
    );
  const connections = await source.connections(job);
  // Arguments may hold secrets.
  const deed = start ? `runs ${start.command[0]?.slice(0, 100) ?? ''}` : `forwards port ${ports.join(', ')}`;
  record(
    job,
    start ? 'Exec' : 'PortForward',
    `${deed} in Slurm job ${request.unit}, service ${request.service ?? ''}`,
  );
  await carry(socket, new Relay(sites.dedicated(connections), request), request, ports);
}

export function serveSocket(route: SocketRoute, setting: SocketSetting): Promise<void> {
  if (route.kind === 'upload') return upload(setting, route.query);
  return route.kind === 'put' ? put(setting, route.query) : attach(setting, route.kind, route.query);
}
