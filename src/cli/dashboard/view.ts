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
  owner?: string;
  phase: string;
  isFinal: boolean;
  reason?: string;
  message?: string;
  /** For an array, such as 27/30. */
  progress?: string;
  slurmId?: string;
  nodes?: string;
  minutes?: number;
  spans: Span[];
  services: string[];
  /** For an array: the first index that failed, or else its first. */
  firstIndex?: number;
}

export interface JobsView {
  namespace: string;
  now: number;
  /** Of those that pass the filter. */
  total: number;
  jobs: JobView[];
}

export interface DetailView {
  facts: [label: string, text: string][];
  results?: string;
  /** The failed ones first. Each is its index, outcome, reason, exit code, time and results. */
  elements?: { total: number; rows: string[][] };
  hasFailedElements: boolean;
}

export interface FilesView {
  total: number;
  /** A browser holds a download in memory, so one that is `large` is left to kubectl hpc cp. */
  files: { path: string; size: string; large: boolean }[];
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

/** A project's, or an owner's. */
export interface UseView {
  name: string;
  minutes: number;
  runs: number;
}
