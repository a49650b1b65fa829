/** Takes a name as kubectl prints it, too. */
export function jobName(given: string): string {
  return given.replace(/^(hj|hpcjobs?)(\.hpcjob\.dev)?\//, '');
}
