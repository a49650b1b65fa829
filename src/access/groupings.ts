// What a usage report can have a row for. The plugin reads this at every start, so it imports nothing.

/** The fields that tell each one's rows apart. */
const LABELS = {
  namespace: ['namespace'],
  owner: ['owner'],
  project: ['namespace', 'project'],
  job: ['namespace', 'project', 'job', 'uid'],
  run: [
    'namespace',
    'project',
    'job',
    'uid',
    'owner',
    'cluster',
    'user',
    'partition',
    'slurmId',
    'start',
    'end',
  ],
  cluster: ['cluster'],
  partition: ['cluster', 'partition'],
  month: ['month'],
  day: ['day'],
} as const;

export type Grouping = keyof typeof LABELS;
export type Label = (typeof LABELS)[Grouping][number];

const isGrouping = (word: string): word is Grouping => Object.hasOwn(LABELS, word);
export const GROUPINGS = Object.keys(LABELS).filter(isGrouping);

export const labelsOf = (by: Grouping[]): Label[] => [...new Set(by.flatMap((one) => LABELS[one]))];

/** A report's name has dots between them, since a Kubernetes name has no commas. */
export const reportName = (by: Grouping[]): string => by.join('.');

/** Undefined if a word is none. */
export function readGroupings(text: string): Grouping[] | undefined {
  const words = [...new Set(text.split(/[.,]/))];
  return words.every(isGrouping) ? words : undefined;
}
