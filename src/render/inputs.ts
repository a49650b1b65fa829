import { posix } from 'node:path';
import { type ValueFrom, VARIABLE_NAME, type Volume } from '../api/inputs.js';
import type { NamedProcess } from '../api/processes.js';
import { Refusal, Waiting } from '../api/reasons.js';
import { type RegistryLogin, registryLogin } from './container/credentials.js';
import type { Image } from './container/image.js';
import { expand, INDEX_MARK } from './expand.js';
import type { InputFile, Sources } from './input-file.js';
import { checkExecBytes, checkExecSize, checkFiles, MAX_VALUE_BYTES } from './input-limits.js';
import type { Plan } from './plan.js';
import { type Reference, reference } from './references.js';
import { RUNTIMES } from './runtimes/index.js';
import type { Container } from './runtimes/runtime.js';
import { holdsObject, volumeFiles } from './volumes.js';
import { within } from './within.js';

/** One process's variables and files, with their values read. */
export interface Inputs {
  env: Map<string, Buffer>;
  /** command and args, if expansion has changed them. They may hold a Secret's value. */
  expanded?: Buffer[];
  files: InputFile[];
  /** Relative to the process's directory. */
  volumeFiles: InputFile[];
  /** Values to mask in whatever is read back. */
  secrets: Buffer[];
  registryLogin?: RegistryLogin;
  notes: string[];
}

/** bash, which starts the payload, would refuse or overwrite these. */
const SHELL_OWNED =
  /^(_|E?UID|PPID|PWD|OLDPWD|SHLVL|SHELLOPTS|BASHOPTS|BASHPID|BASH_(ALIASES|ARG[CV]0?|CMDS|COMMAND|LINENO|SOURCE|SUBSHELL|VERSINFO)|S?RANDOM|SECONDS|LINENO|GROUPS|FUNCNAME|DIRSTACK|PIPESTATUS|HISTCMD|OPTIND|EPOCH(SECONDS|REALTIME))$/;
const OPERATOR_OWNED = /^HPCJOB_(NAME|NAMESPACE|ATTEMPT|DIR|RESULTS)$/;

function nameProblem(name: string): string | undefined {
  if (!new RegExp(VARIABLE_NAME).test(name)) return "is not a variable's name";
  if (SHELL_OWNED.test(name)) return 'belongs to the shell';
  return OPERATOR_OWNED.test(name) ? 'is set by the operator' : undefined;
}

class Resolver {
  readonly inputs: Inputs = { env: new Map(), files: [], volumeFiles: [], secrets: [], notes: [] };
  private expandedBytes = 0;

  constructor(
    private readonly sources: Sources,
    private readonly isArray: boolean,
  ) {}

  object(ref: Reference, field: string): ReadonlyMap<string, Buffer> | undefined {
    const data = this.sources(ref);
    if (data || ref.optional) return data;
    throw new Waiting(
      'InputUnavailable',
      `${field}: ${ref.kind} "${ref.name}" doesn't exist; create it, or mark it optional`,
    );
  }

  value(literal: string | undefined, from: ValueFrom | undefined, field: string): Buffer | undefined {
    if (!from) return Buffer.from(literal ?? '');
    const ref = reference(from.secretKeyRef, from.configMapKeyRef);
    const { key = '' } = ref;
    const value = this.object(ref, field)?.get(key);
    if (!value && !ref.optional) {
      throw new Waiting(
        'InputUnavailable',
        `${field}: ${ref.kind} "${ref.name}" has no key "${key}"; add it, or mark it optional`,
      );
    }
    if (value && ref.kind === 'Secret') this.inputs.secrets.push(value);
    return value;
  }

  setVariable(name: string, value: Buffer, field: string): void {
    if (value.includes(0) || value.length > MAX_VALUE_BYTES) {
      throw new Refusal(
        'InvalidSpec',
        `${field}: ${name} holds a NUL or more than ${MAX_VALUE_BYTES} bytes; pass it with spec.files`,
      );
    }
    this.inputs.env.set(name, value);
  }

  expand(text: string, field: string): Buffer {
    const valueOf = (name: string): Buffer | undefined =>
      this.inputs.env.get(name) ??
      (this.isArray && name === 'HPCJOB_ARRAY_INDEX' ? Buffer.from(INDEX_MARK) : undefined);
    const value = expand(text, valueOf, { field, maxBytes: MAX_VALUE_BYTES });
    checkExecBytes((this.expandedBytes += value.length));
    return value;
  }

  addVolume(volume: Volume, at: number): void {
    const { secretRef, configMapRef } = volume;
    if (!holdsObject(volume)) return;
    const ref = reference(secretRef, configMapRef);
    const files = volumeFiles(
      volume,
      at,
      this.object(ref, `spec.volumes[${at}]`) ?? new Map(),
      this.inputs.volumeFiles.length,
    );
    this.inputs.volumeFiles = this.inputs.volumeFiles.concat(files);
    if (secretRef) this.inputs.secrets = this.inputs.secrets.concat(files.map(({ content }) => content));
  }

  addEnvFrom(ref: Reference, prefix: string, field: string): void {
    for (const [key, value] of this.object(ref, field) ?? []) {
      const problem = nameProblem(prefix + key);
      if (problem !== undefined) {
        this.inputs.notes.push(`${field}: "${prefix + key}" ${problem}, and is left out`);
        continue;
      }
      if (ref.kind === 'Secret') this.inputs.secrets.push(value);
      this.setVariable(prefix + key, value, field);
    }
  }
}

function resolveProcess(
  spec: NamedProcess['spec'],
  sources: Sources,
  isArray: boolean,
  image?: Image,
): Inputs {
  const resolver = new Resolver(sources, isArray);
  const { inputs } = resolver;
  spec.envFrom?.forEach(({ prefix = '', secretRef, configMapRef }, index) => {
    resolver.addEnvFrom(reference(secretRef, configMapRef), prefix, `spec.envFrom[${index}]`);
  });
  spec.env?.forEach(({ name, value, valueFrom }, index) => {
    const field = `spec.env[${index}]`;
    const problem = nameProblem(name);
    if (problem !== undefined)
      throw new Refusal('InvalidSpec', `${field}: ${name} ${problem}; use another name`);
    const resolved = resolver.value(value, valueFrom, field);
    if (spec.expandVariables && value !== undefined) inputs.env.set(name, resolver.expand(value, field));
    else if (resolved) resolver.setVariable(name, resolved, field);
  });
  const argv = [...(spec.command ?? []), ...(spec.args ?? [])];
  if (spec.expandVariables && argv.some((word) => /\$[$(]/.test(word)))
    inputs.expanded = argv.map((word) => resolver.expand(word, 'a word of spec.command or spec.args'));
  spec.volumes?.forEach((volume, at) => resolver.addVolume(volume, at));
  spec.files?.forEach(({ path, content, valueFrom, mode }, index) => {
    const resolved = resolver.value(content, valueFrom, `spec.files[${index}]`);
    if (resolved) inputs.files.push({ path: posix.normalize(path), content: resolved, mode });
  });
  if (image && 'registry' in image)
    inputs.registryLogin = registryLogin(image, spec.imagePullSecrets ?? [], sources);
  if (inputs.registryLogin) inputs.secrets.push(Buffer.from(inputs.registryLogin.password));
  checkExecSize(inputs.expanded ?? argv, inputs.env);
  return inputs;
}

const pullsWithLogin = (container?: Container): container is Container =>
  container !== undefined && RUNTIMES[container.runtime].honours.includes('pullSecrets');

/** The same for a whole job. `processes` is in the plan's order. */
export interface JobInputs extends Pick<Inputs, 'files' | 'secrets' | 'notes'> {
  processes: Inputs[];
}

/** Throws Waiting while something that the job names is missing. */
export function resolveInputs(
  { processes: planned, looseFiles, request }: Plan,
  sources: Sources,
): JobInputs {
  const processes = planned.map(({ field, spec, container }) =>
    within(field, () =>
      resolveProcess(
        spec,
        sources,
        request.array !== undefined,
        pullsWithLogin(container) ? container.image : undefined,
      ),
    ),
  );
  const all = [...processes, resolveProcess({ files: looseFiles }, sources, false)];
  const files = all.flatMap((inputs) => inputs.files);
  checkFiles(
    files,
    all.flatMap((inputs) => inputs.volumeFiles),
  );
  return {
    processes,
    files,
    secrets: all.flatMap(({ secrets }) => secrets),
    notes: all.flatMap(({ notes }) => notes),
  };
}
