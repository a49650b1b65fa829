/** The limits on submitted jobs, in which each element of an array counts as one. */

const table = (...words: string[]): string[] => ['--noheader', '--parsable2', 'show', ...words];

export const SACCTMGR_QOS_LIMITS = table('qos', 'format=Name,MaxSubmitJobsPU,MaxSubmitJobsPA,GrpSubmitJobs');

export const associationArguments = (user: string): string[] =>
  table('associations', `user=${user}`, 'format=Account,DefaultQOS,QOS,MaxSubmitJobs,GrpSubmitJobs');

/** Slurm's word for the limit that it refused a job for, and where sacctmgr shows that. */
const LIMITS = [
  { word: /QOSMaxSubmitJobPerUser/, of: 'qos', column: 1, name: 'MaxSubmitJobsPerUser' },
  { word: /MaxSubmitJobsPerAccount/, of: 'qos', column: 2, name: 'MaxSubmitJobsPerAccount' },
  { word: /QOSGrpSubmitJob/, of: 'qos', column: 3, name: 'GrpSubmitJobs' },
  { word: /AssocMaxSubmitJob/, of: 'account', column: 3, name: 'MaxSubmitJobs' },
  { word: /AssocGrpSubmitJob/, of: 'account', column: 4, name: 'GrpSubmitJobs' },
] as const;

export const isSubmitLimit = (words: string): boolean => LIMITS.some(({ word }) => word.test(words));

export interface SubmitLimit {
  /** Such as `MaxSubmitJobsPerUser of QOS "small"`. */
  name: string;
  jobs: number;
}

/** What a job runs under. What is undefined is left to the site. */
export interface SubmitScope {
  account?: string;
  qos?: string;
  partitionQos: string[];
}

/** The limit that `words` tell of. Of several that it might be, the highest. Undefined if the site shows none. */
export function findSubmitLimit(
  words: string,
  scope: SubmitScope,
  listings: { qos: string; associations: string },
): SubmitLimit | undefined {
  const limit = LIMITS.find(({ word }) => word.test(words));
  if (!limit) return undefined;
  const rowsOf = (text: string): string[][] => text.split('\n').map((line) => line.split('|'));
  const associations = rowsOf(listings.associations).filter(
    ([account]) => account === (scope.account?.toLowerCase() ?? account),
  );
  const usual = associations.flatMap(([, given = '', allowed = '']) => (given || allowed).split(','));
  const names = [...(scope.qos?.toLowerCase().split(',') ?? usual), ...scope.partitionQos].filter(Boolean);
  const rows =
    limit.of === 'account'
      ? associations
      : rowsOf(listings.qos).filter(([name = '']) => names.length === 0 || names.includes(name));
  return rows
    .filter((row) => /^\d{1,10}$/.test(row[limit.column] ?? ''))
    .map((row) => ({
      name: `${limit.name} of ${limit.of === 'qos' ? 'QOS' : 'account'} "${row[0] ?? ''}"`,
      jobs: Number(row[limit.column]),
    }))
    .sort((a, b) => b.jobs - a.jobs)[0];
}
