// Series have one sample a minute, in promtool's notation. `firing` gives the labels of each alert at a minute.
const critical = { severity: 'critical' };
const warning = { severity: 'warning' };
const quota = { quota_namespace: 'vision', quota: 'monthly' };
const quotaLabels = 'quota_namespace="vision",quota="monthly"';

export const alertCases = [
  {
    alert: 'HpcJobNoLeader',
    when: 'every replica stands by',
    series: { 'hpcjob_leader{pod="a"}': '0x20', 'hpcjob_leader{pod="b"}': '0x20' },
    firing: { 9: [], 11: [critical] },
  },
  {
    alert: 'HpcJobNoLeader',
    when: 'every replica is gone',
    series: { 'hpcjob_leader{pod="a"}': '1x4 stale' },
    firing: { 14: [], 16: [critical] },
  },
  {
    alert: 'HpcJobNoLeader',
    when: 'a standby takes over',
    series: { 'hpcjob_leader{pod="a"}': '1x4 stale', 'hpcjob_leader{pod="b"}': '0x5 1x30' },
    firing: { 6: [], 16: [], 30: [] },
  },
  {
    alert: 'HpcJobApiDown',
    when: 'the last replica that served it stops',
    series: { 'hpcjob_api_up{pod="a"}': '1x14 stale', 'hpcjob_api_up{pod="b"}': '0x40' },
    firing: { 14: [], 24: [], 26: [critical] },
  },
  {
    alert: 'HpcJobLoginRefused',
    when: "one tenant's key is refused, and then fixed",
    series: {
      'hpcjob_ssh_up{cluster="alps",user="a"}': '1x60',
      'hpcjob_ssh_up{cluster="alps",user="b"}': '0x30 1x30',
      'hpcjob_ssh_dials_total{cluster="alps",result="AuthenticationFailed"}': '1+1x4 5x55',
    },
    firing: { 14: [], 20: [{ ...critical, cluster: 'alps' }], 32: [] },
  },
  {
    alert: 'HpcJobLoginRefused',
    when: 'a refused key is tried only once an hour',
    series: {
      'hpcjob_ssh_up{cluster="alps",user="a"}': '0x200',
      'hpcjob_ssh_dials_total{cluster="alps",result="AuthenticationFailed"}': '1x4 2x64 3x64 4x65',
    },
    firing: { 70: [{ ...critical, cluster: 'alps' }], 135: [{ ...critical, cluster: 'alps' }] },
  },
  {
    alert: 'HpcJobLoginRefused',
    when: 'the site is down for maintenance',
    series: {
      'hpcjob_ssh_up{cluster="alps",user="a"}': '0x60',
      'hpcjob_ssh_dials_total{cluster="alps",result="AuthenticationFailed"}': '3x60',
      'hpcjob_ssh_dials_total{cluster="alps",result="ClusterUnreachable"}': '1+1x60',
    },
    firing: { 20: [], 60: [] },
  },
  {
    alert: 'HpcJobLedgerStalled',
    when: 'charges keep failing',
    series: { hpcjob_unsettled_jobs: '3x60', 'hpcjob_reconcile_errors_total{controller="a"}': '0+1x60' },
    firing: { 29: [], 35: [critical] },
  },
  {
    alert: 'HpcJobLedgerStalled',
    when: 'a busy ledger always has a charge in hand',
    series: { hpcjob_unsettled_jobs: '3x60', 'hpcjob_reconcile_errors_total{controller="a"}': '7x60' },
    firing: { 60: [] },
  },
  {
    alert: 'HpcJobClusterDown',
    when: 'an outage spans a fail-over',
    series: {
      'hpcjob_cluster_up{cluster="alps",pod="a"}': '0x19 stale',
      'hpcjob_cluster_up{cluster="alps",pod="b"}': '_x20 0x20',
      'hpcjob_cluster_up{cluster="brief",pod="b"}': '0x20 1x20',
    },
    firing: { 29: [], 31: [{ ...warning, cluster: 'alps' }] },
  },
  {
    alert: 'HpcJobAccountingDown',
    when: 'sacct fails at one cluster, and all of another is down',
    series: {
      'hpcjob_accounting_up{cluster="alps"}': '0x70',
      'hpcjob_cluster_up{cluster="alps"}': '1x70',
      'hpcjob_accounting_up{cluster="down"}': '0x70',
      'hpcjob_cluster_up{cluster="down"}': '0x70',
    },
    firing: { 59: [], 61: [{ ...warning, cluster: 'alps' }] },
  },
  {
    alert: 'HpcJobReconcileErrors',
    when: 'one controller fails on and on, and another in a burst',
    series: {
      'hpcjob_reconcile_errors_total{controller="steady"}': '0+1x40',
      'hpcjob_reconcile_errors_total{controller="burst"}': '0+100x5 500x35',
    },
    firing: { 29: [], 35: [{ ...warning, controller: 'steady' }] },
  },
  {
    alert: 'HpcJobBacklog',
    when: 'one queue stays long, and another drains',
    series: {
      'hpcjob_queue_depth{controller="stuck"}': '500x40',
      'hpcjob_queue_depth{controller="burst"}': '5000-500x10 0x30',
    },
    firing: { 29: [], 31: [{ ...warning, controller: 'stuck' }] },
  },
  {
    alert: 'HpcJobQuotaInvalid',
    when: 'an edit breaks a quota',
    series: { [`hpcjob_quota_valid{${quotaLabels}}`]: '1x19 0x20' },
    firing: { 34: [], 36: [{ ...warning, ...quota }] },
  },
  {
    alert: 'HpcJobQuotaLow',
    when: 'one threshold is passed',
    series: {
      [`hpcjob_quota_warning{${quotaLabels},threshold="30"}`]: '1x20',
      [`hpcjob_quota_warning{${quotaLabels},threshold="5"}`]: '0x20',
    },
    firing: { 14: [], 16: [{ severity: 'info', ...quota, threshold: '30' }] },
  },
];
