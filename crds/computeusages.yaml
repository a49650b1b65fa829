# Generated from src/api by `npm run crds`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: computeusages.hpcjob.dev
spec:
  group: hpcjob.dev
  scope: Cluster
  names:
    kind: ComputeUsage
    listKind: ComputeUsageList
    plural: computeusages
    singular: computeusage
    shortNames:
      - cu
    categories: []
  versions:
    - name: v1alpha1
      served: true
      storage: true
      additionalPrinterColumns:
        - name: First-Run-Ended
          type: string
          jsonPath: .spec.entries[0].end
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
      schema:
        openAPIV3Schema:
          type: object
          description: A segment of the ledger of compute minutes. Only the operator writes it.
          required:
            - spec
          properties:
            apiVersion:
              type: string
            kind:
              type: string
            metadata:
              type: object
            spec:
              type: object
              properties:
                format:
                  type: integer
                  description: The version of this layout.
                sequence:
                  type: integer
                  description: The segment's place in the ledger. For a fold or an archive, the last segment that it replaces.
                fold:
                  description: Set on the objects that replace old segments with totals.
                  type: object
                  properties:
                    part:
                      type: integer
                      description: Counted from 0.
                    parts:
                      type: integer
                      description: A fold counts only once all its parts exist.
                    horizon:
                      type: string
                      format: date-time
                      description: The latest end of a run that was folded.
                  required:
                    - part
                    - parts
                    - horizon
                archive:
                  description: Set on the objects that hold older segments, compressed.
                  type: object
                  properties:
                    first:
                      type: integer
                      description: The first segment that it replaces.
                    index:
                      type: string
                      description: What quotas need of each run.
                    runs:
                      type: string
                      description: The entries as JSON, with a list for each field, in gzip and base64.
                  required:
                    - first
                    - index
                    - runs
                entries:
                  description: Finished runs.
                  maxItems: 200
                  type: array
                  items:
                    type: object
                    properties:
                      uid:
                        type: string
                        description: The HpcJob's UID.
                      attempt:
                        type: integer
                        description: The attempt.
                      name:
                        description: The HpcJob's name; absent if the object was gone before the run was found.
                        type: string
                      namespace:
                        type: string
                        description: The job's namespace.
                      project:
                        description: Its label hpcjob.dev/project.
                        type: string
                      owner:
                        description: Its owner.
                        type: string
                      cluster:
                        type: string
                        description: The SlurmCluster.
                      partition:
                        description: The partition.
                        type: string
                      user:
                        description: The Unix account that it ran as.
                        type: string
                      slurmId:
                        type: string
                        description: Slurm's id. For an array's element it ends in the index, as in 609_4.
                      arrayIndex:
                        description: The element's index.
                        type: integer
                      start:
                        type: string
                        format: date-time
                        description: The run's start.
                      end:
                        type: string
                        format: date-time
                        description: The run's end.
                      elapsedSeconds:
                        type: integer
                        description: Slurm's elapsed time, which leaves out suspensions.
                      allocation:
                        type: object
                        properties:
                          nodes:
                            type: integer
                            description: Nodes.
                          cpus:
                            type: integer
                            description: CPUs.
                          memoryMi:
                            type: number
                            description: Memory on all nodes, in MiB.
                          gpus:
                            type: integer
                            description: GPUs of every type.
                          gpuTypes:
                            description: GPUs by type, where the type is known.
                            type: object
                            additionalProperties:
                              type: integer
                          shards:
                            description: Shards of GPUs.
                            type: integer
                          mps:
                            description: MPS shares of GPUs, in percent.
                            type: integer
                          billing:
                            description: Slurm's billing TRES.
                            type: number
                        required:
                          - nodes
                          - cpus
                          - memoryMi
                          - gpus
                        description: What Slurm allocated.
                      usedCpuSeconds:
                        description: The CPU time that it used, if Slurm measured that.
                        type: number
                      usedMemoryMi:
                        description: The largest task's peak, times the tasks, if Slurm sampled it.
                        type: integer
                      price:
                        type: object
                        properties:
                          amount:
                            type: number
                            minimum: 0
                            maximum: 1000000
                            description: What one compute minute costs.
                          currency:
                            type: string
                            pattern: ^[A-Z]{3}$
                            description: Its code, such as EUR.
                        required:
                          - amount
                          - currency
                        description: The price of a compute minute, for reports.
                      rate:
                        type: number
                        description: Compute minutes for each minute, the tenant's costFactor included.
                      minutes:
                        type: number
                        description: elapsedSeconds / 60 x rate, rounded for reading; sums use the exact product.
                      estimated:
                        description: Slurm never told the run's end. If it does later, that entry replaces this.
                        type: boolean
                    required:
                      - uid
                      - attempt
                      - namespace
                      - cluster
                      - slurmId
                      - start
                      - end
                      - elapsedSeconds
                      - rate
                      - minutes
                periods:
                  description: Quotas' closed periods. A later record of a period corrects an earlier one.
                  maxItems: 200
                  type: array
                  items:
                    type: object
                    properties:
                      quota:
                        type: string
                        description: The ComputeQuota, as namespace/name.
                      start:
                        type: string
                        format: date-time
                        description: The period's start.
                      end:
                        type: string
                        format: date-time
                        description: The period's end.
                      limitMinutes:
                        type: number
                        description: Its own minutes.
                      usedMinutes:
                        type: number
                        description: What was used in it.
                      packs:
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              description: What a pack has given is remembered by its name, so a new pack needs a new one.
                            minutes:
                              type: number
                              minimum: 0
                              maximum: 1000000000000
                              description: Its size.
                            expires:
                              description: "When what is left of it lapses: an RFC 3339 time, or a date, meaning its start in the quota's time zone."
                              type: string
                              maxLength: 64
                            drawnMinutes:
                              type: number
                              description: What the period drew from it.
                          required:
                            - name
                            - minutes
                            - drawnMinutes
                        description: The packs that the quota had.
                      covers:
                        type: object
                        properties:
                          clusters:
                            description: The quota's spec.clusters.
                            type: array
                            items:
                              type: string
                          shared:
                            description: It had a namespaceSelector.
                            type: boolean
                        description: Whose use counts.
                      lapsedMinutes:
                        description: Of what packs gave, the part that paid for use which an edit then took out of the quota.
                        type: number
                    required:
                      - quota
                      - start
                      - end
                      - limitMinutes
                      - usedMinutes
                      - packs
                members:
                  description: The namespaces of shared quotas. A later record with the same since replaces an earlier one.
                  maxItems: 200
                  type: array
                  items:
                    type: object
                    properties:
                      quota:
                        type: string
                        description: A ComputeQuota with a namespaceSelector, as namespace/name.
                      namespace:
                        type: string
                        description: A namespace that it selected.
                      since:
                        description: When it began to. Periods that had closed by then leave the namespace out.
                        type: string
                        format: date-time
                      until:
                        description: When it ceased to. Runs that started earlier still count.
                        type: string
                        format: date-time
                    required:
                      - quota
                      - namespace
                terms:
                  description: Quotas' terms, at each edit. A later record replaces an earlier one.
                  maxItems: 200
                  type: array
                  items:
                    type: object
                    properties:
                      quota:
                        type: string
                        description: The ComputeQuota, as namespace/name.
                      limitMinutes:
                        type: number
                        description: Its own minutes for each period.
                      packs:
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              description: What a pack has given is remembered by its name, so a new pack needs a new one.
                            minutes:
                              type: number
                              minimum: 0
                              maximum: 1000000000000
                              description: Its size.
                            expires:
                              description: "When what is left of it lapses: an RFC 3339 time, or a date, meaning its start in the quota's time zone."
                              type: string
                              maxLength: 64
                          required:
                            - name
                            - minutes
                        description: Its packs.
                      covers:
                        type: object
                        properties:
                          clusters:
                            description: The quota's spec.clusters.
                            type: array
                            items:
                              type: string
                          shared:
                            description: It had a namespaceSelector.
                            type: boolean
                        description: Whose use counts.
                      period:
                        description: Its spec.period.
                        type: string
                        enum:
                          - Daily
                          - Weekly
                          - Monthly
                          - Quarterly
                          - Yearly
                          - Total
                      timeZone:
                        description: Its spec.timeZone.
                        type: string
                      periodStart:
                        description: The start of the period in which it was made or edited.
                        type: string
                        format: date-time
                      given:
                        description: What each pack had given in that period before the edit.
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              description: What a pack has given is remembered by its name, so a new pack needs a new one.
                            minutes:
                              type: number
                              description: What it had given.
                          required:
                            - name
                            - minutes
                      lapsedMinutes:
                        description: Of what packs gave, the part that paid for use which an edit then took out of the quota.
                        type: number
                    required:
                      - quota
                      - limitMinutes
                      - packs
                      - covers
                onces:
                  description: The jobs that had a onceKey. A later record replaces an earlier one.
                  maxItems: 200
                  type: array
                  items:
                    type: object
                    properties:
                      namespace:
                        type: string
                        description: The job's namespace.
                      name:
                        type: string
                        description: The HpcJob's name.
                      key:
                        type: string
                        description: Its spec.onceKey.
                      uid:
                        type: string
                        description: Its UID.
                      unused:
                        description: It ended without having started, so the key is free.
                        type: boolean
                      outcome:
                        description: How it ended. Absent while it may still be running.
                        type: object
                        properties:
                          phase:
                            description: Pending (held by the operator), Queued (in Slurm's queue), Running, or a final phase.
                            type: string
                            enum:
                              - Pending
                              - Queued
                              - Running
                              - Succeeded
                              - Failed
                              - Cancelled
                              - Refused
                              - Dropped
                          reason:
                            description: Why the job is in this phase, in one word.
                            type: string
                          message:
                            description: The same in plain words, with what to do.
                            type: string
                          exitCode:
                            description: The payload's exit code; 128 plus the signal if one killed it.
                            type: integer
                          signal:
                            description: The signal that killed the payload.
                            type: integer
                          unverified:
                            description: The outcome, or an element's, comes from the script's exit record, because Slurm no longer knew the job.
                            type: boolean
                          cluster:
                            description: The SlurmCluster that the job runs on.
                            type: string
                          startTime:
                            description: When Slurm started it.
                            type: string
                            format: date-time
                          completionTime:
                            description: When Slurm ended it.
                            type: string
                            format: date-time
                          results:
                            x-kubernetes-preserve-unknown-fields: true
                            description: The JSON that the payload wrote to $HPCJOB_RESULTS, up to 16 KiB.
                          array:
                            type: object
                            properties:
                              total:
                                type: integer
                                description: How many elements there are.
                              pending:
                                type: integer
                                description: How many wait.
                              running:
                                type: integer
                                description: How many run.
                              succeeded:
                                type: integer
                                description: How many have succeeded, in any attempt.
                              failed:
                                type: integer
                                description: How many have failed or been cancelled.
                              unstarted:
                                description: How many of those were still waiting when the job was stopped.
                                type: integer
                              progress:
                                description: succeeded of total, such as 27/30.
                                type: string
                              runningIndexes:
                                description: Which run, written as failedIndexes is.
                                type: string
                              succeededIndexes:
                                description: Which have succeeded, written as failedIndexes is.
                                type: string
                              failedIndexes:
                                description: Which have failed, such as 3,7-9. Past 1,024 characters it ends in "…".
                                type: string
                              failures:
                                description: The elements whose last run failed, by cause. Set as each attempt ends.
                                type: array
                                items:
                                  type: object
                                  properties:
                                    reason:
                                      type: string
                                      description: Why they ended.
                                    exitCode:
                                      description: Their exit code. Left out past 16 different causes.
                                      type: integer
                                    signal:
                                      description: The signal that killed them.
                                      type: integer
                                    count:
                                      type: integer
                                      description: How many they are.
                                    indexes:
                                      type: string
                                      description: Which, such as 3,7-9. Past 256 characters it ends in "…".
                                    bitmap:
                                      description: "Where that list is cut: all of them, as a bitmap over the array's indexes."
                                      type: string
                                  required:
                                    - reason
                                    - count
                                    - indexes
                            required:
                              - total
                              - pending
                              - running
                              - succeeded
                              - failed
                            description: The array's elements.
                          owner:
                            description: The Kubernetes user who created the job, or for whom it was created. Absent if that is not known.
                            type: string
                          outputProblem:
                            description: ArtifactsCollected, if that was False.
                            type: object
                            properties:
                              reason:
                                type: string
                                description: The condition's reason.
                              message:
                                type: string
                                description: Its message.
                            required:
                              - reason
                              - message
                    required:
                      - namespace
                      - name
                      - key
                      - uid
                totals:
                  description: "In a fold: use by month."
                  maxItems: 200
                  type: array
                  items:
                    type: object
                    properties:
                      namespace:
                        type: string
                        description: The job's namespace.
                      project:
                        description: Its label hpcjob.dev/project.
                        type: string
                      owner:
                        description: Its owner.
                        type: string
                      cluster:
                        type: string
                        description: The SlurmCluster.
                      partition:
                        description: The partition.
                        type: string
                      start:
                        type: string
                        format: date-time
                        description: The start of a month, in UTC.
                      end:
                        type: string
                        format: date-time
                        description: Its end.
                      minutes:
                        type: number
                        description: What was used, rounded for reading.
                      units:
                        type: string
                        pattern: ^[0-9]+$
                        description: The same exactly, at 60,000,000 to the minute.
                      cpuSeconds:
                        description: Allocated CPUs, times seconds.
                        type: number
                      gpuSeconds:
                        description: Allocated GPUs, times seconds.
                        type: number
                      price:
                        type: object
                        properties:
                          amount:
                            type: number
                            minimum: 0
                            maximum: 1000000
                            description: What one compute minute costs.
                          currency:
                            type: string
                            pattern: ^[A-Z]{3}$
                            description: Its code, such as EUR.
                        required:
                          - amount
                          - currency
                        description: The price of a compute minute, for reports.
                    required:
                      - namespace
                      - cluster
                      - start
                      - end
                      - minutes
                      - units
              required:
                - format
                - sequence
              description: Records, which are only ever added.
              x-kubernetes-validations:
                - rule: "!has(oldSelf.entries) || has(self.entries) && size(self.entries) >= size(oldSelf.entries)"
                  message: entries can't be removed from the ledger; to give minutes back, add a pack to the quota
                - rule: "!has(oldSelf.archive) || has(self.archive) && self.archive == oldSelf.archive"
                  message: an archive can't be changed; to give minutes back, add a pack to the quota
