import type { Command } from 'commander';
import { API_VERSION } from '../../api/names.js';
import type { Connect } from '../connect.js';
import { say } from '../output.js';
import { candidates, type Names } from './candidates.js';

/** Cobra's directives, which kubectl passes on to the shell. */
const NO_SPACE = 2;
const NO_FILES = 4;
const DEADLINE_MS = 3000;

async function namesOf(connect: Connect, kind: Names): Promise<string[]> {
  const [{ client, namespace }, { z }] = await Promise.all([connect(), import('zod')]);
  const path = {
    namespaces: '/api/v1/namespaces',
    slurmclusters: `/apis/${API_VERSION}/slurmclusters`,
    hpcjobs: `/apis/${API_VERSION}/namespaces/${namespace}/hpcjobs`,
  }[kind];
  const headers = { accept: 'application/json;as=PartialObjectMetadataList;g=meta.k8s.io;v=v1' };
  const list = z.object({ items: z.array(z.object({ metadata: z.object({ name: z.string() }) })) });
  const { items } = list.parse(
    await client.request({ method: 'GET', path, headers, deadlineMs: DEADLINE_MS }),
  );
  return items.map(({ metadata }) => metadata.name);
}

/** Answers as kubectl expects of `kubectl_complete-hpc`. A cluster that doesn't answer only means no names. */
export async function complete(program: Command, connect: Connect, line: string[]): Promise<void> {
  const { words, files, open } = await candidates(program, line, async (kind) => {
    try {
      // Takes kubectl's flags from the line. The last of them may still lack its value.
      program.configureOutput({ outputError: () => undefined }).parseOptions(line.slice(0, -1));
    } catch {
      // Those before it have been read.
    }
    return namesOf(connect, kind).catch(() => []);
  });
  say([...words, `:${(files ? 0 : NO_FILES) + (open ? NO_SPACE : 0)}`].join('\n'));
}
