import type { JobsView, ProjectView, QuotaView } from '../view.js';

export interface Views {
  jobs: JobsView;
  quotas: QuotaView[];
  projects: ProjectView[];
}

export async function ask(path: string, signal?: AbortSignal): Promise<Response> {
  const headers = { authorization: `Bearer ${location.hash.slice(1)}` };
  const response = await fetch(`/api/${path}`, { headers, signal }).catch(() => undefined);
  if (!response) throw new Error("the dashboard doesn't answer; is kubectl hpc dashboard still running?");
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** The server is built from the same types. */
export async function read<Name extends keyof Views>(name: Name): Promise<Views[Name]> {
  const response: { json: () => Promise<Views[Name]> } = await ask(name);
  return response.json();
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
