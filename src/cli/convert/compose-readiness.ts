import { parseDuration } from '../../slurm/time.js';
import type { Draft, Fields } from './draft.js';
import { type Section, ShapeError } from './section.js';
import type { Values } from './values.js';

/** hpc-compose's own defaults, which are not those of a spec. */
const TIMEOUT_SECONDS = 60;
const HOST = '127.0.0.1';

function httpGet(written: string, status: number): Fields | undefined {
  const url = URL.canParse(written) ? new URL(written) : undefined;
  if (url?.protocol !== 'http:' || url.username) return undefined;
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return { httpGet: { host, port: Number(url.port || 80), path: url.pathname + url.search, status } };
}

function fromReadiness(draft: Draft, readiness: Section): Fields | undefined {
  const type = readiness.choice('type', { sleep: 'sleep', tcp: 'tcp', log: 'log', http: 'http' });
  if (type === undefined) return undefined;
  if (type === 'sleep') return { initialDelaySeconds: readiness.int('seconds') };
  const deadlineSeconds = readiness.int('timeout_seconds') ?? TIMEOUT_SECONDS;
  if (type === 'log') return { logPattern: readiness.need('pattern'), deadlineSeconds };
  if (type === 'tcp')
    return {
      tcpSocket: { host: readiness.text('host') ?? HOST, port: readiness.int('port') },
      deadlineSeconds,
    };
  const probe = httpGet(readiness.need('url'), readiness.int('status_code') ?? 200);
  if (!probe)
    draft.lose(readiness.path, 'only a plain http:// address can be probed; use tcpSocket or logPattern');
  return probe && { ...probe, deadlineSeconds };
}

function fromHealthcheck(values: Values, check: Section): Fields | undefined {
  const test = values
    .texts(check, 'test')
    .join(' ')
    .replace(/^CMD(-SHELL)? /, '');
  const timeout = check.text('timeout') ?? `${TIMEOUT_SECONDS}s`;
  if (check.flag('disable') || test === '' || test === 'NONE') return undefined;
  const seconds = parseDuration(/^\d+$/.test(timeout) ? `${timeout}s` : timeout);
  if (seconds === undefined) throw new ShapeError(check.field('timeout'), 'a time such as 30s');
  const [, host, port] = /^nc -z (\S+) (\d+)$/.exec(test) ?? [];
  const [, url = ''] = /^(?:curl|wget) .*?(http:\/\/[^\s"']+)/.exec(test) ?? [];
  const probe = host === undefined ? httpGet(url, 200) : { tcpSocket: { host, port: Number(port) } };
  if (!probe)
    values.draft.lose(
      check.field('test'),
      'only nc -z, and curl or wget with http://, have a readinessProbe',
    );
  return probe && { ...probe, deadlineSeconds: Math.ceil(seconds) };
}

export function readinessOf(values: Values, service: Section): Fields | undefined {
  return (
    fromReadiness(values.draft, service.section('readiness')) ??
    fromHealthcheck(values, service.section('healthcheck'))
  );
}
