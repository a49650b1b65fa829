interface PendingCause {
  words: string;
  /** Waiting won't help: somebody must change the job or the site. */
  never?: true;
}

const CAUSES: [RegExp, PendingCause][] = [
  [/^(None|SchedDefer|)$/, { words: "the scheduler hasn't looked at it yet" }],
  [/^Priority$/, { words: 'jobs of higher priority are ahead of it' }],
  [/^(Resources|MpiPortsBusy)$/, { words: 'the resources that it needs are in use' }],
  [/^Licenses$/, { words: 'the licences that it needs are in use' }],
  [/^BeginTime$/, { words: "its earliest start time hasn't come" }],
  [/^JobArrayTaskLimit$/, { words: 'as many of its elements run as array.maxParallel allows' }],
  [/^Dependency$/, { words: 'it waits for another job' }],
  [/^Reservation$/, { words: "its reservation isn't available yet" }],
  [/^(Prolog|Cleaning)$/, { words: 'Slurm is preparing its nodes' }],
  [/^BurstBuffer/, { words: 'it waits for a burst buffer' }],
  [
    /^Partition(Down|Inactive)$/,
    { words: 'its partition is down; it will start when the site brings it up' },
  ],
  [
    /^(ReqNodeNotAvail|NodeDown|Nodes.required)/,
    { words: 'nodes that it needs are down, drained or reserved' },
  ],
  [/^JobHeldUser$/, { words: 'somebody holds it at the site; `scontrol release` there lets it go' }],
  [
    /^(JobHeldAdmin|JobHoldMaxRequeue|.*requeued.held)/,
    { words: 'Slurm holds it; ask the site to release it' },
  ],
  [
    /^PartitionTimeLimit$/,
    { words: "its time limit is above the partition's; lower resources.timeLimit", never: true },
  ],
  [
    /^PartitionNodeLimit$/,
    { words: "its node count is outside the partition's limits; change resources.nodes", never: true },
  ],
  [
    /^(PartitionConfig|BadConstraints)$/,
    {
      words: 'the partition has no nodes that fit it; ask for less in resources, or change slurm.partition',
      never: true,
    },
  ],
  [/^DependencyNeverSatisfied$/, { words: 'a job that it depends on failed', never: true }],
  [
    /^(InvalidAccount|AccountNotAllowed)$/,
    { words: "its account can't be used here; change slurm.account", never: true },
  ],
  [/^(InvalidQOS|QOSNotAllowed)$/, { words: "its QOS can't be used here; change slurm.qos", never: true }],
  [
    /^Reservation(Deleted|Invalid)$/,
    { words: 'its reservation is gone; change slurm.reservation', never: true },
  ],
  [
    /^(QOS|Assoc)(Max.*Per(Job|Node)|Min)/,
    { words: 'it is outside what the site allows one job; change resources or slurm.qos', never: true },
  ],
  [
    /^(QOS|Assoc|Max.*PerAcc|AccountingPolicy)/,
    { words: "the account is at one of the site's limits, until other jobs end or the site raises it" },
  ],
];

/** Slurm's reason for a pending job, in plain words. */
export function pendingCause(reason: string): PendingCause {
  return CAUSES.find(([pattern]) => pattern.test(reason))?.[1] ?? { words: "see Slurm's reason" };
}
