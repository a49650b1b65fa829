import { z } from 'zod';
import { atMostOne, cel, count, intOrString, matching, text } from './fields.js';

/** The top-level process is the service of this name. */
export const MAIN = 'main';
export const MAX_SERVICES = 16;

export const serviceName = matching(
  40,
  '^[a-z]([-a-z0-9]*[a-z0-9])?$',
  'must be lower-case letters, digits and hyphens, and start with a letter',
);

const seconds = z.int32().min(0);
const port = z.int().min(1).max(65_535).describe('The port.');
const host = matching(253, '^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$', 'must be a host name or address')
  .optional()
  .describe("Default: the service's first node.");

export const startAfter = z
  .array(
    z.object({
      service: serviceName.describe('A service of this job, or main.'),
      condition: z
        .enum(['Started', 'Ready', 'Completed'])
        .optional()
        .describe(
          'Completed: it exited with 0. Default: Ready, which is Started if it has no readinessProbe.',
        ),
    }),
  )
  .max(MAX_SERVICES)
  .describe('The services to wait for.');

export const readinessProbe = z
  .object({
    tcpSocket: z.object({ port, host }).optional().describe('Ready when the port takes a connection.'),
    httpGet: z
      .object({
        port,
        host,
        path: matching(1024, '^/[!-~]*$', 'must start with /, and have no spaces')
          .optional()
          .describe('Default: /.'),
        status: z
          .int()
          .min(100)
          .max(599)
          .optional()
          .describe('The one status to accept. Default: 200 to 399.'),
      })
      .optional()
      .describe('Ready when a plain HTTP GET succeeds.'),
    logPattern: text(1024)
      .min(1)
      .optional()
      .describe('Ready when a line of its log matches this POSIX extended regular expression.'),
    initialDelaySeconds: seconds
      .optional()
      .describe('Wait this long first. By itself, it is the whole probe.'),
    deadlineSeconds: seconds
      .min(1)
      .optional()
      .describe("The service fails if it isn't ready this long after that. Default: 600."),
  })
  .meta({
    description: 'When the service is ready, counted from the start of its payload.',
    ...cel(atMostOne('tcpSocket', 'httpGet', 'logPattern')),
  });

const positions = intOrString(1024, {
  rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9]{1,6}(-[0-9]{1,6})?(,[0-9]{1,6}(-[0-9]{1,6})?)*$')",
  message: 'must be positions in the allocation, counted from 0, such as 0-3,6',
});

export const placement = z
  .object({
    nodes: positions.optional().describe('These nodes, by position from 0, such as 0-3,6.'),
    count: count.optional().describe('This many nodes.'),
    percent: z.int().min(1).max(100).optional().describe('This share of the nodes, rounded up.'),
    sameAs: serviceName.optional().describe("Another service's nodes."),
    start: z
      .int32()
      .min(0)
      .optional()
      .describe('With count or percent: the first position to take. Default: 0.'),
    exclude: positions.optional().describe('Positions to leave out.'),
  })
  .meta({
    description:
      "Which of the allocation's nodes it runs on. Default: all for main, the first for any other.",
    ...cel(
      atMostOne('nodes', 'count', 'percent', 'sameAs'),
      atMostOne('nodes', 'start', 'sameAs'),
      atMostOne('sameAs', 'exclude'),
    ),
  });
export type Placement = z.infer<typeof placement>;

export const failurePolicy = z
  .object({
    action: z
      .enum(['Fail', 'Ignore', 'Restart'])
      .describe(
        'Fail ends the job. Restart starts the service again, and ends the job once the limit is spent.',
      ),
    limit: z.int32().min(1).optional().describe('The most restarts. Default: 3.'),
    backoffSeconds: seconds.optional().describe('The pause before each restart. Default: 5.'),
    windowSeconds: seconds
      .min(1)
      .optional()
      .describe('Only restarts this recent count toward the limit. Default: all do.'),
  })
  .meta({
    description: 'What its failure does. Default: Fail.',
    ...cel({
      rule: "self.action == 'Restart' || !(has(self.limit) || has(self.backoffSeconds) || has(self.windowSeconds))",
      message: 'limit, backoffSeconds and windowSeconds need action: Restart',
    }),
  });

export const hooks = z
  .object({
    before: text(65_536).min(1).optional().describe("Runs before each start. Its failure is the service's."),
    after: text(65_536)
      .min(1)
      .optional()
      .describe('Runs after each end, with $HPCJOB_EXIT_CODE. Its failure is only logged.'),
  })
  .describe("Scripts, each run once, on the service's first node and in its image.");
