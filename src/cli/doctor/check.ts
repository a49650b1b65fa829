export interface Check {
  step: string;
  result: 'ok' | 'warning' | 'failed' | 'skipped';
  detail: string;
  /** What to do about it. */
  fix?: string;
}
