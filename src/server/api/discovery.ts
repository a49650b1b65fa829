import { ACCESS_GROUP, ACCESS_ROOT, ACCESS_VERSION } from '../../access/routes.js';
import { VERSION } from '../../api/names.js';

const version = { groupVersion: ACCESS_VERSION, version: VERSION };
const group = { name: ACCESS_GROUP, versions: [version], preferredVersion: version };

// Nothing can be listed or deleted, so the namespace controller, the garbage collector and backup tools pass us by.
// `hpcjobs` itself is left out, so that `kubectl get hpcjobs` has one meaning.
const resources = [
  { name: 'hpcjobs/exec', kind: 'HpcJobExec', verbs: ['create', 'get'] },
  { name: 'hpcjobs/log', kind: 'HpcJobLog' },
  { name: 'hpcjobs/portforward', kind: 'HpcJobPortForward', verbs: ['create', 'get'] },
  { name: 'hpcjobs/proxy', kind: 'HpcJobFiles', verbs: ['create', 'get'] },
  { name: 'sites', singularName: 'site', kind: 'SiteList' },
  { name: 'uploads/proxy', kind: 'Upload', verbs: ['create', 'get'] },
  { name: 'usagereports', singularName: 'usagereport', kind: 'UsageReport' },
].map((resource) => ({ singularName: '', namespaced: true, verbs: ['get'], ...resource }));

/** What the aggregator asks for, by path. It logs an error every minute for a server with no OpenAPI documents. */
export const DISCOVERY = new Map<string, object>([
  ['/apis', { apiVersion: 'v1', kind: 'APIGroupList', groups: [group] }],
  [`/apis/${ACCESS_GROUP}`, { apiVersion: 'v1', kind: 'APIGroup', ...group }],
  [ACCESS_ROOT, { apiVersion: 'v1', kind: 'APIResourceList', groupVersion: ACCESS_VERSION, resources }],
  ['/openapi/v2', { swagger: '2.0', info: { title: ACCESS_GROUP, version: VERSION }, paths: {} }],
  ['/openapi/v3', { paths: {} }],
]);
