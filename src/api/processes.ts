import type { HpcJobSpec } from './hpcjob.js';
import type { ProcessSpec } from './process.js';
import type { Service } from './service.js';
import { MAIN } from './supervision.js';

/** One of a job's processes, as written. */
export interface NamedProcess {
  name: string;
  /** Names it in messages: `spec` or `spec.services[2]`. */
  field: string;
  spec: ProcessSpec & Pick<Service, 'resources'> & Pick<HpcJobSpec, 'volumes' | 'expandVariables'>;
}

export function hasPayload({ script, command, image }: ProcessSpec): boolean {
  return (script ?? command ?? image) !== undefined;
}

/** The top-level process, if there is one, and then the services. */
export function processesOf(spec: HpcJobSpec): NamedProcess[] {
  const { services = [] } = spec;
  const top = { name: MAIN, field: 'spec', spec: { ...spec, resources: undefined } };
  return [
    ...(hasPayload(spec) || services.length === 0 ? [top] : []),
    ...services.map((service, index) => ({
      name: service.name,
      field: `spec.services[${index}]`,
      spec: service,
    })),
  ];
}

/** Whether the supervisor runs the job, which a job of one plain process has no need of. */
export function isSupervised({
  services = [],
  startAfter,
  readinessProbe,
  placement,
  failurePolicy,
  hooks,
}: HpcJobSpec): boolean {
  return (
    services.length > 0 || (startAfter ?? readinessProbe ?? placement ?? failurePolicy ?? hooks) !== undefined
  );
}

/** Those that the supervisor reports on, main included. Undefined for a job that has none. */
export function serviceNames(spec: HpcJobSpec): string[] | undefined {
  return isSupervised(spec) ? processesOf(spec).map(({ name }) => name) : undefined;
}
