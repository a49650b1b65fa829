import type { JobsView } from '../view.js';
import { messageOf, read, type Views } from './api.js';
import { quotaCharts, useChart } from './charts.js';
import { showDetail } from './detail.js';
import { byId, redraw } from './dom.js';
import { jobTable, story } from './job-table.js';

const JOBS_MS = 3000;
/** Each look at usage reads the ledger. */
const USAGE_MS = 30_000;

const TYPING_MS = 250;

function choice(): { filter: string; mine: string } {
  const [filter, mine] = ['#filter', '#mine'].map((id) => document.querySelector<HTMLInputElement>(id));
  return { filter: filter?.value.trim() ?? '', mine: mine?.checked ? 'true' : '' };
}
const choiceText = (): string => Object.values(choice()).join('\n').trimEnd();

/** One part's failure, such as a right that the user lacks, leaves the others working. */
async function refresh<Name extends keyof Views>(
  name: Name,
  show: (view: Views[Name]) => void,
): Promise<void> {
  try {
    const asked = choiceText();
    const view = await read(name, choice());
    if (name !== 'jobs' || asked === choiceText()) show(view);
    byId(`${name}-problem`).textContent = '';
  } catch (error) {
    byId(`${name}-problem`).textContent = messageOf(error);
  }
}

async function keepShowing<Name extends keyof Views>(
  name: Name,
  pauseMs: number,
  show: (view: Views[Name]) => void,
): Promise<never> {
  for (;;) {
    await refresh(name, show);
    await new Promise((resolve) => setTimeout(resolve, pauseMs));
    // A hidden tab gets no frames, and so asks for nothing.
    await new Promise(requestAnimationFrame);
  }
}

let chosen: string | undefined;

function showJobs(view: JobsView): void {
  const { namespace, total, jobs } = view;
  document.title = `HpcJobs in ${namespace}`;
  byId('namespace').textContent = `in ${namespace}`;
  byId('count').textContent = total > jobs.length ? `${jobs.length} of ${total}` : String(total);
  redraw(
    'jobs',
    jobTable(view, { chosen, filtered: choiceText() !== '' }, (job) => {
      chosen = job.uid;
      showJobs(view);
      byId('detail').scrollIntoView({ block: 'nearest' });
    }),
  );
  const job = jobs.find(({ uid }) => uid === chosen);
  if (!job) return;
  byId('log-about').textContent = story(job);
  void showDetail(job);
}

let typing: number | undefined;
byId('filter').addEventListener('input', () => {
  clearTimeout(typing);
  typing = setTimeout(() => void refresh('jobs', showJobs), TYPING_MS);
});

byId('mine').addEventListener('change', () => void refresh('jobs', showJobs));

void keepShowing('jobs', JOBS_MS, showJobs);
void keepShowing('quotas', USAGE_MS, (quotas) => byId('quotas').replaceChildren(...quotaCharts(quotas)));
void keepShowing('projects', USAGE_MS, (projects) =>
  byId('projects').replaceChildren(useChart('Project', projects)),
);
void keepShowing('owners', USAGE_MS, (owners) => byId('owners').replaceChildren(useChart('Owner', owners)));
