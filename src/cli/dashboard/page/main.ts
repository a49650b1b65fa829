import type { JobsView } from '../view.js';
import { messageOf, read, type Views } from './api.js';
import { projectChart, quotaCharts } from './charts.js';
import { byId } from './dom.js';
import { jobTable, story } from './job-table.js';
import { showLog } from './log.js';

const JOBS_MS = 3000;
/** Each look at usage reads the ledger. */
const USAGE_MS = 30_000;

/** One part's failure, such as a right that the user lacks, leaves the others working. */
async function keepShowing<Name extends keyof Views>(
  name: Name,
  pauseMs: number,
  show: (view: Views[Name]) => void,
): Promise<never> {
  for (;;) {
    try {
      show(await read(name));
      byId(`${name}-problem`).textContent = '';
    } catch (error) {
      byId(`${name}-problem`).textContent = messageOf(error);
    }
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    // A hidden tab gets no frames, and so asks for nothing.
    await new Promise(requestAnimationFrame);
  }
}

let chosen: string | undefined;

function showJobs(view: JobsView): void {
  const { namespace, total, jobs } = view;
  const focused = document.activeElement?.id ?? '';
  document.title = `HpcJobs in ${namespace}`;
  byId('namespace').textContent = `in ${namespace}`;
  byId('count').textContent = total > jobs.length ? `${jobs.length} of ${total}` : String(total);
  byId('jobs').replaceChildren(
    jobTable(view, chosen, (job) => {
      chosen = job.uid;
      showLog(job);
      showJobs(view);
    }),
  );
  document.getElementById(focused)?.focus({ preventScroll: true });
  const job = jobs.find(({ uid }) => uid === chosen);
  byId('log-about').textContent = job
    ? `${job.phase}: ${job.message ?? 'not yet seen by the operator'} (${story(job)})`
    : '';
}

void keepShowing('jobs', JOBS_MS, showJobs);
void keepShowing('quotas', USAGE_MS, (quotas) => byId('quotas').replaceChildren(...quotaCharts(quotas)));
void keepShowing('projects', USAGE_MS, (projects) =>
  byId('projects').replaceChildren(projectChart(projects)),
);
