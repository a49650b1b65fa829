import { bytesText } from '../../access/folder.js';
import type { SiteView } from '../../access/site-list.js';
import { formatSeconds } from '../../slurm/time.js';
import { plainLine, table } from '../output.js';

type Partition = SiteView['partitions'][number];

const limitText = (minutes: number | undefined): string =>
  minutes === undefined ? 'none' : formatSeconds(60 * minutes);

function gpusText({ free, gpuTypes = [] }: Partition): string {
  const counted = Object.entries(free?.gpus ?? {}).map(
    ([type, count]) => `${type} ${count.free}/${count.total}`,
  );
  return (free ? counted : gpuTypes.map((type) => `${type} ?`)).join(', ') || '-';
}

/** The first rate that matches applies, so those for one QOS are given ahead of the one for the rest. */
function rateText({ rates, costFactor }: SiteView, { name, billingWeights = { cpu: 1 } }: Partition): string {
  if (costFactor === 0) return 'free';
  const priced = (weights: [string, number | undefined][]): string =>
    weights
      .flatMap(([unit, weight]) => (weight ? `${Number((weight * costFactor).toPrecision(4))}/${unit}` : []))
      .join(' ') || 'free';
  const texts: string[] = [];
  for (const { partition = name, qos, factor, weights } of rates) {
    if (String(partition).toLowerCase() !== name.toLowerCase()) continue;
    const { cpu, memoryGi, gpu, gpuTypes = {} } = weights ?? {};
    const text = priced([
      ['job', factor],
      ['CPU', cpu],
      ['GiB', memoryGi],
      ['GPU', gpu],
      ...Object.entries(gpuTypes),
    ]);
    if (qos === undefined) return [...texts, text].join('; ');
    texts.push(`QOS ${qos}: ${text}`);
  }
  const units: Record<string, string> = { cpu: 'CPU', mem: 'GiB', 'gres/gpu': 'GPU' };
  const billed = Object.entries(billingWeights).map(([tres, weight]): [string, number] => [
    units[tres] ?? tres.replace(/^gres\/(gpu:)?/, ''),
    tres === 'mem' ? 1024 * weight : weight,
  ]);
  return [...texts, `${priced(billed)} (Slurm's billing)`].join('; ');
}

function partitionRow(site: SiteView, partition: Partition): string[] {
  const { name, state, nodes, maxNodes, largestNode: node, free } = partition;
  return [
    partition.default ? `${name}*` : name,
    state,
    limitText(partition.maxTimeMinutes),
    `${nodes ?? '?'}${maxNodes === undefined ? '' : ` (${maxNodes} a job)`}`,
    node ? `${node.cpus} CPUs, ${bytesText(node.memoryMi * 2 ** 20)}` : '?',
    String(free?.cpus ?? '?'),
    gpusText(partition),
    rateText(site, partition),
  ];
}

function rulesOf({ login, account, price, policy, runtimes }: SiteView): string[] {
  const accounts = [...(account === undefined ? [] : [account]), ...(policy.allowedAccounts ?? [])];
  return [
    login !== undefined && `Your jobs run as ${login}`,
    price !== undefined && `A compute minute costs ${price.amount} ${price.currency}`,
    `Runtimes: ${runtimes.join(', ') || 'none found'}`,
    accounts.length > 0 && `Accounts: ${accounts.join(', ')}`,
    `Uploads of up to ${policy.maxUploadSize ?? ''}`,
    policy.maxArraySize !== undefined && `Arrays of up to ${policy.maxArraySize}`,
    policy.allowExec === false && 'No exec or shell',
    policy.allowPortForward === false && 'No port-forward',
  ].filter((text) => text !== false);
}

export function siteText(site: SiteView): string {
  const { name, state, partitions, qos } = site;
  const qosRows = qos.map(({ maxTimeMinutes, ...one }) =>
    [
      one.name,
      limitText(maxTimeMinutes),
      one.maxPerJob,
      one.maxPerUser,
      one.maxRunningJobs,
      one.maxSubmittedJobs,
    ].map((text) => String(text ?? '-')),
  );
  return [
    plainLine(`${name}${site.default ? ' (default)' : ''}: ${state}. ${rulesOf(site).join('. ')}.`),
    table([
      ['PARTITION', 'STATE', 'TIME', 'NODES', 'LARGEST NODE', 'FREE CPUS', 'FREE GPUS', 'COST OF A MINUTE'],
      ...partitions.map((one) => partitionRow(site, one)),
    ]),
    ...(qos.length > 0
      ? [table([['QOS', 'TIME', 'FOR A JOB', 'FOR A USER', 'RUNNING', 'SUBMITTED'], ...qosRows])]
      : []),
  ].join('\n\n');
}
