# Generated from src/api by `npm run crds`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: computequotas.hpcjob.dev
spec:
  group: hpcjob.dev
  scope: Namespaced
  names:
    kind: ComputeQuota
    listKind: ComputeQuotaList
    plural: computequotas
    singular: computequota
    shortNames:
      - cq
    categories:
      - hpc
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Limit
          type: number
          jsonPath: .spec.minutes
        - name: Used
          type: number
          jsonPath: .status.usedMinutes
        - name: Remaining
          type: number
          jsonPath: .status.remainingMinutes
        - name: Resets
          type: string
          jsonPath: .status.periodEnd
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reserved
          type: number
          jsonPath: .status.reservedMinutes
          priority: 1
        - name: Runs-Out
          type: string
          jsonPath: .status.runsOutOn
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: A budget of compute minutes for the HpcJobs of a namespace, or of several.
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
                minutes:
                  type: number
                  minimum: 0
                  maximum: 1000000000000
                  description: Compute minutes for each period.
                minutesPerOwner:
                  description: The most of them that one owner may use, whatever packs there are. Jobs with no owner share one such budget.
                  type: number
                  minimum: 0
                  maximum: 1000000000000
                period:
                  description: "Weeks start on Monday; Total never resets. Default: Monthly."
                  type: string
                  enum:
                    - Daily
                    - Weekly
                    - Monthly
                    - Quarterly
                    - Yearly
                    - Total
                timeZone:
                  description: "The IANA time zone of the periods. Default: UTC."
                  type: string
                  maxLength: 64
                enforcement:
                  description: "Drop: stop jobs once the minutes are spent. Reserve: book each job's worst case first. Warn: only report. Default: Drop."
                  type: string
                  enum:
                    - Drop
                    - Reserve
                    - Warn
                graceMinutes:
                  description: "With Drop, how far running jobs may go past the quota. Default: 1000."
                  type: number
                  minimum: 0
                  maximum: 1000000000000
                whenExhausted:
                  description: "What becomes of a new job that doesn't fit. Default: Refuse."
                  type: string
                  enum:
                    - Refuse
                    - Wait
                packs:
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                  description: Extra minutes, used after the period's own, soonest expiry first. What is left carries over.
                  maxItems: 64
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
                clusters:
                  description: "The SlurmClusters that it covers. Default: all."
                  minItems: 1
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 253
                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                namespaceSelector:
                  description: "For a quota in the operator's namespace: the namespaces that share it. Default: its own namespace."
                  type: object
                  properties:
                    matchLabels:
                      description: Labels that must all be present.
                      type: object
                      additionalProperties:
                        type: string
                    matchExpressions:
                      description: Requirements that must all hold.
                      maxItems: 32
                      type: array
                      items:
                        type: object
                        properties:
                          key:
                            type: string
                            maxLength: 317
                            description: The label's key.
                          operator:
                            type: string
                            enum:
                              - In
                              - NotIn
                              - Exists
                              - DoesNotExist
                            description: How the key relates to the values.
                          values:
                            description: For In and NotIn.
                            maxItems: 256
                            type: array
                            items:
                              type: string
                              maxLength: 63
                        required:
                          - key
                          - operator
                        x-kubernetes-validations:
                          - rule: (self.operator in ['In', 'NotIn']) == (has(self.values) && size(self.values) > 0)
                            message: In and NotIn need values; Exists and DoesNotExist take none
                warnings:
                  type: object
                  properties:
                    thresholds:
                      description: "Warn, once a period, when less than each percentage is left; 0 means none left. Default: 30, 5, 0."
                      maxItems: 8
                      type: array
                      items:
                        type: number
                        minimum: 0
                        maximum: 100
                    webhook:
                      description: Where to POST each warning as JSON.
                      type: object
                      properties:
                        secretRef:
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              description: The Secret's name.
                            key:
                              description: "The key that holds the URL. Default: url."
                              type: string
                              maxLength: 253
                          required:
                            - name
                          description: A Secret in the operator's namespace.
                      required:
                        - secretRef
                  description: Warnings as the minutes run out.
              required:
                - minutes
              description: The budget.
            status:
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status describes; -1 until first seen.
                  type: integer
                conditions:
                  description: Ready, Exhausted, Low while under a warning threshold, and OwnerExhausted with minutesPerOwner.
                  type: array
                  items:
                    type: object
                    properties:
                      type:
                        type: string
                      status:
                        type: string
                        enum:
                          - "True"
                          - "False"
                          - Unknown
                      reason:
                        type: string
                      message:
                        type: string
                      lastTransitionTime:
                        type: string
                        format: date-time
                    required:
                      - type
                      - status
                      - reason
                      - message
                      - lastTransitionTime
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - type
                limitMinutes:
                  description: The period's own minutes.
                  type: number
                usedMinutes:
                  description: Used in this period, by finished and running jobs.
                  type: number
                reservedMinutes:
                  description: With Reserve, booked by jobs and not yet used.
                  type: number
                remainingMinutes:
                  description: Neither used nor reserved, packs included.
                  type: number
                periodStart:
                  description: When this period began.
                  type: string
                  format: date-time
                periodEnd:
                  description: When the minutes reset.
                  type: string
                  format: date-time
                runsOutOn:
                  description: The date on which the minutes will run out at the last week's pace, if before the reset.
                  type: string
                packs:
                  description: Each pack, in the order of use.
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
                      remainingMinutes:
                        type: number
                        description: What is left of it.
                      expired:
                        description: It has lapsed.
                        type: boolean
                    required:
                      - name
                      - minutes
                      - remainingMinutes
                projects:
                  description: 'Use in this period by project: the 50 largest, and the rest as "(others)".'
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The label hpcjob.dev/project; empty for jobs with none.
                      usedMinutes:
                        type: number
                        description: Used in this period.
                    required:
                      - name
                      - usedMinutes
                owners:
                  description: 'Use in this period by owner: the 50 largest, and the rest as "(others)".'
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The owner; empty for jobs with none.
                      usedMinutes:
                        type: number
                        description: Used in this period.
                      remainingMinutes:
                        description: Of minutesPerOwner, neither used nor reserved.
                        type: number
                    required:
                      - name
                      - usedMinutes
                history:
                  description: The last 24 closed periods, newest first.
                  type: array
                  items:
                    type: object
                    properties:
                      periodStart:
                        type: string
                        format: date-time
                        description: When it began.
                      periodEnd:
                        type: string
                        format: date-time
                        description: When it ended.
                      limitMinutes:
                        type: number
                        description: Its own minutes.
                      usedMinutes:
                        type: number
                        description: What was used in it.
                      packMinutes:
                        type: number
                        description: What it drew from packs.
                    required:
                      - periodStart
                      - periodEnd
                      - limitMinutes
                      - usedMinutes
                      - packMinutes
                warnings:
                  description: The warnings given in this period.
                  type: array
                  items:
                    type: object
                    properties:
                      threshold:
                        type: number
                        description: The percentage left.
                      time:
                        type: string
                        format: date-time
                        description: When it was crossed.
                      undelivered:
                        description: The webhook hasn't taken it yet.
                        type: boolean
                    required:
                      - threshold
                      - time
              description: The balance, derived from the ledger and the live jobs.
              default: {}
