import { MAX_MESSAGE_BYTES, type Message, type MessageOf } from '../../access/messages.js';
import type { AttachQuery } from '../../access/routes.js';
import { type MessageSocket, SOCKET_PATIENCE_MS } from '../../access/socket.js';
import type { HpcJob } from '../../api/hpcjob.js';
import { processesOf } from '../../api/processes.js';
import { MAIN } from '../../api/supervision.js';
import type { Relay, RelayEvent, RelayRequest } from '../../bridge/relay.js';
import { TransferError } from '../../bridge/transfers.js';
import { ApiError } from '../../kube/client.js';
import { unitOf } from '../../slurm/record.js';
import { attemptsOf, requireRunning } from './job-source.js';
import { checkChoice } from './run-choice.js';

/** Each costs the compute node three processes. */
const MAX_CONNECTIONS = 256;
/** The plugin waits for `taken`, and so stays far below this. */
const MAX_BACKLOG_BYTES = 16 * MAX_MESSAGE_BYTES;

export function relayRequest(job: HpcJob, query: AttachQuery, start?: MessageOf<'start'>): RelayRequest {
  checkChoice(job, query);
  requireRunning(job);
  const { command, terminal, term } = start ?? {};
  if (command?.some((word) => word.includes('\0')) || term?.includes('\0'))
    throw new ApiError(400, 'command: it holds a NUL character');
  const { jobId = '', cluster } = job.status?.slurm ?? {};
  const directory = attemptsOf(job).at(-1)?.directory ?? '';
  const names = processesOf(job.spec).map(({ name }) => name);
  const { index, node, service = names.includes(MAIN) ? MAIN : (names[0] ?? MAIN) } = query;
  if (!names.includes(service)) throw new ApiError(400, `service: choose ${names.join(' or ')}`);
  const hosts = (job.status?.services ?? []).flatMap(({ name, nodes }) =>
    nodes
      ? `HPCJOB_SERVICE_${name.replaceAll('-', '_').toUpperCase()}_HOST=${nodes.split(/[ ,]/, 1).join()}`
      : [],
  );
  return {
    directory,
    unit: unitOf({ id: jobId, element: index }),
    cluster,
    state: index === undefined ? directory : `${directory}/elements/${index}`,
    home: service === MAIN ? directory : `${directory}/services/${service}`,
    service,
    node,
    command,
    terminal,
    exports: [
      ...hosts,
      // An srun in the command would otherwise wait for the CPUs that the payload's step holds.
      'SLURM_OVERLAP=1',
      ...(index === undefined ? [] : [`SLURM_ARRAY_JOB_ID=${jobId}`, `SLURM_ARRAY_TASK_ID=${index}`]),
      ...(terminal ? [`TERM=${term ?? 'xterm'}`] : []),
    ],
    patienceSeconds: SOCKET_PATIENCE_MS / 1000,
  };
}

function problemOf({ unit, node = '' }: RelayRequest, word: string | undefined, detail = ''): ApiError {
  switch (word) {
    case 'node':
      return new ApiError(400, `node: the job doesn't have ${node}; choose one of ${detail.slice(0, 200)}`);
    case 'old':
      return new ApiError(
        409,
        'the job was submitted by a release of the operator that had no exec; run it again',
      );
    case 'script':
      return new ApiError(
        409,
        "a terminal needs util-linux's script, which the compute node lacks; leave out -t",
      );
    default:
      return new ApiError(409, `Slurm job ${unit} isn't running`);
  }
}

function messageOf(event: RelayEvent, request: RelayRequest): Message | undefined {
  if (event.verb === 'data') return { type: 'data', stream: event.stream, data: event.data };
  const [verb, first = '', second] = event.words;
  if (verb === 'problem') throw problemOf(request, first, second);
  if (verb === 'ready') return { type: 'ready', node: first };
  // A site's task prolog may print lines of its own.
  if (!/^\d{1,10}$/.test(first)) return undefined;
  if (verb === 'exit') return { type: 'exit', code: Number(first) };
  if (verb === 'taken') return { type: verb, stream: Number(first) };
  return verb === 'close'
    ? { type: verb, stream: Number(first), problem: second && 'nothing listens there' }
    : undefined;
}

async function toSite(socket: MessageSocket, relay: Relay, ports: number[]): Promise<void> {
  const open = new Set<number>();
  for await (const message of socket.messages) {
    if (relay.backlog > MAX_BACKLOG_BYTES)
      throw new ApiError(400, "data must wait until the stream's last has been taken");
    if (message.type === 'alive') relay.tell('alive');
    else if (message.type === 'resize' && ports.length === 0)
      relay.tell('resize', message.rows, message.columns);
    else if (message.type === 'data') relay.write(message.stream ?? 0, message.data);
    else if (message.type === 'close') {
      open.delete(message.stream);
      relay.tell('close', message.stream);
    } else if (message.type !== 'open' || !ports.includes(message.port) || open.has(message.stream))
      throw new ApiError(400, `the message ${message.type} is out of turn`);
    else if (open.size < MAX_CONNECTIONS) {
      open.add(message.stream);
      relay.tell('open', message.stream, message.port);
    } else
      await socket.send({
        type: 'close',
        stream: message.stream,
        problem: `${MAX_CONNECTIONS} connections are open`,
      });
  }
}

async function fromSite(socket: MessageSocket, relay: Relay, request: RelayRequest): Promise<void> {
  let ready = false;
  try {
    for await (const event of relay.events()) {
      const message = messageOf(event, request);
      ready ||= message?.type === 'ready';
      if (message) await socket.send(message);
      if (message?.type === 'exit') return;
    }
  } catch (error) {
    if (!(error instanceof TransferError)) throw error;
    if (!ready) throw new ApiError(409, `Slurm started no step in job ${request.unit}: ${error.message}`);
  }
  throw new ApiError(410, `Slurm job ${request.unit} has ended, or its step was stopped`);
}

/** Carries a command, or the connections to `ports`, between the plugin and the job, until either end is done. */
export async function carry(
  socket: MessageSocket,
  relay: Relay,
  request: RelayRequest,
  ports: number[],
): Promise<void> {
  try {
    await Promise.race([toSite(socket, relay, ports), fromSite(socket, relay, request)]);
  } finally {
    relay.close();
  }
}
