# critical: the operator, a login or the ledger is stuck until a person acts. warning: can wait for the morning.
# Only the leader exports gauges about objects. `max by` drops its identity, so that a fail-over doesn't
# restart an alert's wait.
groups:
  - name: hpcjob-operator
    rules:
      - alert: HpcJobNoLeader
        expr: absent(hpcjob_leader == 1)
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: No replica of hpcjob-operator leads, or none is scraped.
          description: Nothing is submitted or tracked. Read the Pods' logs and the Lease hpcjob-operator.

      - alert: HpcJobApiDown
        expr: max(hpcjob_api_up) == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: No replica of hpcjob-operator serves the aggregated API.
          description: No namespace in the cluster finishes deleting, and nobody gets logs or files. Read the Pods' logs.

      # An outage ends by itself, and a refused login doesn't. A refused key is tried again only once an hour.
      - alert: HpcJobLoginRefused
        expr: >-
          (min by (cluster) (hpcjob_ssh_up) == 0) and on (cluster)
          (sum by (cluster) (increase(hpcjob_ssh_dials_total{result=~"AuthenticationFailed|HostKeyMismatch"}[2h])) > 0)
        for: 15m
        labels: { severity: critical }
        annotations:
          summary: A key or host key for {{ $labels.cluster }} is refused.
          description: Its jobs wait until the Secret is fixed. The SlurmCluster's status names the cause.

      - alert: HpcJobLedgerStalled
        expr: max(hpcjob_unsettled_jobs) > 0 and on () (sum(rate(hpcjob_reconcile_errors_total[10m])) > 0)
        for: 30m
        labels: { severity: critical }
        annotations:
          summary: Ended jobs are not being charged, and reconciles are failing.
          description: These jobs can't be deleted, nor can their namespaces. Read the leader's log.

      - alert: HpcJobClusterDown
        expr: max by (cluster) (hpcjob_cluster_up) == 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: SlurmCluster {{ $labels.cluster }} is not ready.
          description: Its jobs wait, and none is lost. The SlurmCluster's status names the cause.

      - alert: HpcJobAccountingDown
        expr: (max by (cluster) (hpcjob_accounting_up) == 0) and (max by (cluster) (hpcjob_cluster_up) == 1)
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: sacct fails at {{ $labels.cluster }}.
          description: Jobs that have left the queue wait for their outcome. Tell the site.

      - alert: HpcJobReconcileErrors
        expr: sum by (controller) (rate(hpcjob_reconcile_errors_total[10m])) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.controller }} controller keeps failing.
          description: The leader's log names the object and the error.

      - alert: HpcJobBacklog
        expr: max by (controller) (hpcjob_queue_depth) > 100
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.controller }} controller is not keeping up.
          description: Look for a CPU limit on the Pod, and for throttling by the API server.

      - alert: HpcJobQuotaInvalid
        expr: max by (quota_namespace, quota) (hpcjob_quota_valid) == 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: ComputeQuota {{ $labels.quota_namespace }}/{{ $labels.quota }} is invalid.
          description: Its jobs are held. Its Ready condition names the cause.

      - alert: HpcJobQuotaLow
        expr: max by (quota_namespace, quota, threshold) (hpcjob_quota_warning) == 1
        for: 15m
        labels: { severity: info }
        annotations:
          summary: ComputeQuota {{ $labels.quota_namespace }}/{{ $labels.quota }} has under {{ $labels.threshold }}% left.
          description: Tell the tenant, or add a pack.
