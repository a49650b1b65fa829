// What the server sends to the page. Times are milliseconds since the epoch.

export interface Span {
  kind: 'held' | 'queued' | 'running';
  start: number;
  end: number;
}

export interface JobView {
  uid: string;
  name: string;
  project?: string;
  phase: string;
  isFinal: boolean;
  message?: string;
  slurmId?: string;
  nodes?: string;
  minutes?: number;
  spans: Span[];
  services: string[];
  /** For an array: the first of its indexes. */
  firstIndex?: number;
}

export interface JobsView {
  namespace: string;
  now: number;
  total: number;
  jobs: JobView[];
}

export type Point = [time: number, minutesLeft: number];

export interface QuotaView {
  name: string;
  /** The period's minutes and its packs'. */
  total: number;
  left: number;
  reserved: number;
  resets?: number;
  runsOutOn?: string;
  history: Point[];
  /** From now, at the last week's pace, until the reset or until nothing is left. */
  forecast: Point[];
}

export interface ProjectView {
  name: string;
  minutes: number;
  runs: number;
}
