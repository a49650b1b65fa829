import type { DetailView, FilesView, JobsView, QuotaView, UseView } from '../view.js';

export interface Views {
  jobs: JobsView;
  quotas: QuotaView[];
  projects: UseView[];
  owners: UseView[];
  detail: DetailView;
  files: FilesView;
  cancel: string;
  rerun: string;
}

export async function ask(path: string, options: RequestInit = {}): Promise<Response> {
  const headers = { authorization: `Bearer ${location.hash.slice(1)}` };
  const response = await fetch(`/api/${path}`, { ...options, headers }).catch(() => undefined);
  if (!response) throw new Error("the dashboard doesn't answer; is kubectl hpc dashboard still running?");
  if (!response.ok) throw new Error(await response.text());
  return response;
}

/** The server is built from the same types. */
export async function read<Name extends keyof Views>(
  name: Name,
  query: Record<string, string> = {},
  method = 'GET',
): Promise<Views[Name]> {
  const response: { json: () => Promise<Views[Name]> } = await ask(
    `${name}?${new URLSearchParams(query).toString()}`,
    { method },
  );
  return response.json();
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
