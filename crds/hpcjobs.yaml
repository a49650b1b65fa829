# Generated from src/api by `npm run crds`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: hpcjobs.hpcjob.dev
spec:
  group: hpcjob.dev
  scope: Namespaced
  names:
    kind: HpcJob
    listKind: HpcJobList
    plural: hpcjobs
    singular: hpcjob
    shortNames:
      - hj
    categories:
      - hpc
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Phase
          type: string
          jsonPath: .status.phase
        - name: Reason
          type: string
          jsonPath: .status.reason
        - name: Cluster
          type: string
          jsonPath: .status.cluster
        - name: Slurm-ID
          type: string
          jsonPath: .status.slurm.jobId
        - name: Exit
          type: integer
          jsonPath: .status.exitCode
        - name: Done
          type: string
          jsonPath: .status.array.progress
        - name: Started
          type: date
          jsonPath: .status.startTime
        - name: Took
          type: string
          jsonPath: .status.duration
        - name: Cost
          type: number
          jsonPath: .status.usage.computeMinutes
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Owner
          type: string
          jsonPath: .status.owner
          priority: 1
        - name: Nodes
          type: string
          jsonPath: .status.slurm.nodeList
          priority: 1
        - name: Message
          type: string
          jsonPath: .status.message
          priority: 1
      selectableFields:
        - jsonPath: .status.phase
        - jsonPath: .status.reason
        - jsonPath: .status.cluster
        - jsonPath: .status.owner
      schema:
        openAPIV3Schema:
          type: object
          description: A job that runs on a Slurm cluster.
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
                cluster:
                  description: "The SlurmCluster to run on. Default: the one marked default."
                  type: string
                  maxLength: 253
                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                clusterSelector:
                  description: Chooses, once, among the ready SlurmClusters with these labels that admit the namespace.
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
                image:
                  description: "A container image: a reference, or an absolute path at the site. None: run on the host."
                  type: string
                  maxLength: 1024
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([A-Za-z0-9][A-Za-z0-9._:/@#-]*|[/~$][^[:cntrl:]]+)$')
                      message: must be an image reference such as example.org/team/app:1.2, or an absolute path at the site
                imagePullPolicy:
                  description: "When to pull it. Default: IfNotPresent, whatever the tag."
                  type: string
                  enum:
                    - Always
                    - IfNotPresent
                    - Never
                imagePullSecrets:
                  description: Secrets of the type kubernetes.io/dockerconfigjson.
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        description: Its name, in the job's namespace.
                      optional:
                        description: Do without it where it is missing, or the runtime can't log in.
                        type: boolean
                    required:
                      - name
                container:
                  type: object
                  properties:
                    writable:
                      description: "Let the payload write to the image; the changes are thrown away. Default: yes, where the runtime does that at no cost."
                      type: boolean
                    root:
                      description: Appear as root inside. It gives no privilege at the site.
                      type: boolean
                    mountHome:
                      description: Mount the account's home directory, at its own path.
                      type: boolean
                    entrypoint:
                      description: "Run through the image's ENTRYPOINT. Default: only if there is no command and no script."
                      type: boolean
                    imageWorkingDir:
                      description: With no workingDir, start in the image's WORKDIR, where the runtime can tell it.
                      type: boolean
                    privateTmp:
                      description: Give the container a /tmp of its own, where the runtime would mount the node's.
                      type: boolean
                    annotations:
                      type: object
                      additionalProperties:
                        type: string
                        maxLength: 4096
                      maxProperties: 64
                      description: 'Annotations for the Container Engine, such as com.hooks.cxi.enabled: "true".'
                  description: How the container is run. An option that the runtime can't honour is refused.
                prepare:
                  type: object
                  properties:
                    commands:
                      description: Shell commands, run in turn as root in the image.
                      minItems: 1
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 16384
                    dockerfile:
                      description: "With Charliecloud: instructions on top of the image. COPY reads spec.files."
                      type: string
                      maxLength: 65536
                  description: Customises the image, in the job's allocation. The result is cached by this content.
                  x-kubernetes-validations:
                    - rule: has(self.commands) || has(self.dockerfile)
                      message: set commands or dockerfile
                runtime:
                  description: "The container runtime. Default: the cluster's."
                  type: string
                  enum:
                    - host
                    - edf
                    - pyxis
                    - apptainer
                    - singularity
                    - charliecloud
                    - enroot
                    - shifter
                    - sarus
                    - podman-hpc
                    - podman
                    - oci
                command:
                  description: The program and its arguments, launched with srun once for each task. Replaces the image's ENTRYPOINT.
                  minItems: 1
                  maxItems: 4096
                  type: array
                  items:
                    type: string
                    maxLength: 131000
                args:
                  description: Arguments for command, script or the image's ENTRYPOINT, taken literally.
                  maxItems: 4096
                  type: array
                  items:
                    type: string
                    maxLength: 131000
                script:
                  description: "A script, run once. Its #! line is honoured and its #SBATCH lines are read."
                  type: string
                  minLength: 1
                  maxLength: 524288
                env:
                  description: Environment variables. They win over envFrom.
                  maxItems: 1024
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 256
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_]*$')
                            message: must be letters, digits and _, and not start with a digit
                        description: The variable's name.
                      value:
                        description: Its value, taken literally unless spec.expandVariables is set.
                        type: string
                        maxLength: 131000
                      valueFrom:
                        type: object
                        properties:
                          secretKeyRef:
                            description: A key of a Secret. Its value is masked in status.
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: Its name, in the job's namespace.
                              optional:
                                description: Run without it when it is missing, rather than wait.
                                type: boolean
                              key:
                                type: string
                                maxLength: 253
                                description: The key to read.
                            required:
                              - name
                              - key
                          configMapKeyRef:
                            description: A key of a ConfigMap.
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: Its name, in the job's namespace.
                              optional:
                                description: Run without it when it is missing, rather than wait.
                                type: boolean
                              key:
                                type: string
                                maxLength: 253
                                description: The key to read.
                            required:
                              - name
                              - key
                        description: Where to read the value when the job is submitted.
                        x-kubernetes-validations:
                          - rule: has(self.secretKeyRef) != has(self.configMapKeyRef)
                            message: set exactly one of secretKeyRef and configMapKeyRef
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: "[has(self.value), has(self.valueFrom)].filter(set, set).size() <= 1"
                        message: set only one of value, valueFrom
                envFrom:
                  description: Secrets and ConfigMaps whose keys become variables.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      prefix:
                        description: Put before each key.
                        type: string
                        maxLength: 256
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_]*$')
                            message: must be letters, digits and _, and not start with a digit
                      secretRef:
                        description: A Secret. Its values are masked in status.
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: Its name, in the job's namespace.
                          optional:
                            description: Run without it when it is missing, rather than wait.
                            type: boolean
                        required:
                          - name
                      configMapRef:
                        description: A ConfigMap.
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: Its name, in the job's namespace.
                          optional:
                            description: Run without it when it is missing, rather than wait.
                            type: boolean
                        required:
                          - name
                    x-kubernetes-validations:
                      - rule: has(self.secretRef) != has(self.configMapRef)
                        message: set exactly one of secretRef and configMapRef
                files:
                  description: Files to put in the job directory before it starts.
                  maxItems: 256
                  type: array
                  items:
                    type: object
                    properties:
                      path:
                        type: string
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')
                            message: must be relative to the job directory, with no ".." in it
                        description: Where the file goes, relative to the job directory.
                      content:
                        description: The file's text, byte for byte.
                        type: string
                        maxLength: 1048576
                      valueFrom:
                        type: object
                        properties:
                          secretKeyRef:
                            description: A key of a Secret. Its value is masked in status.
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: Its name, in the job's namespace.
                              optional:
                                description: Run without it when it is missing, rather than wait.
                                type: boolean
                              key:
                                type: string
                                maxLength: 253
                                description: The key to read.
                            required:
                              - name
                              - key
                          configMapKeyRef:
                            description: A key of a ConfigMap.
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: Its name, in the job's namespace.
                              optional:
                                description: Run without it when it is missing, rather than wait.
                                type: boolean
                              key:
                                type: string
                                maxLength: 253
                                description: The key to read.
                            required:
                              - name
                              - key
                        description: Where to read the value when the job is submitted.
                        x-kubernetes-validations:
                          - rule: has(self.secretKeyRef) != has(self.configMapKeyRef)
                            message: set exactly one of secretKeyRef and configMapKeyRef
                      mode:
                        description: "Permission bits, such as 0755. Default: 0600."
                        type: integer
                        minimum: 0
                        maximum: 511
                    required:
                      - path
                    x-kubernetes-validations:
                      - rule: has(self.content) != has(self.valueFrom)
                        message: set exactly one of content and valueFrom
                mounts:
                  description: Site paths to mount in the container.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      hostPath:
                        type: string
                        maxLength: 4096
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                            message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                        description: A path at the site. It may use $HOME, $USER and $SCRATCH.
                      mountPath:
                        type: string
                        maxLength: 4096
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(/[^[:cntrl:]]|~|[$][{]?(HOME|SCRATCH))[^[:cntrl:]]*$')
                            message: must be an absolute path other than /, or start with ~, $HOME or $SCRATCH
                        description: Where it appears in the container. It may use the same variables.
                      readOnly:
                        description: Mount it read-only.
                        type: boolean
                    required:
                      - hostPath
                      - mountPath
                workingDir:
                  description: "Where the payload starts: absolute, or relative to the job directory, which is the default."
                  type: string
                  minLength: 1
                  maxLength: 4096
                mpi:
                  type: object
                  properties:
                    type:
                      description: "srun's --mpi, such as pmix or pmi2. Default: the cluster's, else Slurm's."
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9_]+$')
                          message: must be one that srun --mpi=list prints, such as pmix
                    cpuBind:
                      description: --cpu-bind, such as cores.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                          message: must be a value as srun takes it, with no spaces
                    memBind:
                      description: --mem-bind, such as local.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                          message: must be a value as srun takes it, with no spaces
                    gpuBind:
                      description: --gpu-bind, such as closest.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                          message: must be a value as srun takes it, with no spaces
                    distribution:
                      description: --distribution, such as block:cyclic.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                          message: must be a value as srun takes it, with no spaces
                    hint:
                      description: --hint, such as nomultithread.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                          message: must be a value as srun takes it, with no spaces
                    useHost:
                      description: Bring in the site's MPI, with the mounts and variables of the cluster's spec.mpi.
                      type: boolean
                  description: How ranks are launched. A script's own srun calls inherit it.
                srunArgs:
                  description: More srun options, such as --label. Each must be in the cluster's policy.allowedSrunArgs.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 1024
                startAfter:
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    properties:
                      service:
                        type: string
                        maxLength: 40
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z]([-a-z0-9]*[a-z0-9])?$')
                            message: must be lower-case letters, digits and hyphens, and start with a letter
                        description: A service of this job, or main.
                      condition:
                        description: "Completed: it exited with 0. Default: Ready, which is Started if it has no readinessProbe."
                        type: string
                        enum:
                          - Started
                          - Ready
                          - Completed
                    required:
                      - service
                  description: The services to wait for.
                readinessProbe:
                  type: object
                  properties:
                    tcpSocket:
                      description: Ready when the port takes a connection.
                      type: object
                      properties:
                        port:
                          type: integer
                          minimum: 1
                          maximum: 65535
                          description: The port.
                        host:
                          description: "Default: the service's first node."
                          type: string
                          maxLength: 253
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$')
                              message: must be a host name or address
                      required:
                        - port
                    httpGet:
                      description: Ready when a plain HTTP GET succeeds.
                      type: object
                      properties:
                        port:
                          type: integer
                          minimum: 1
                          maximum: 65535
                          description: The port.
                        host:
                          description: "Default: the service's first node."
                          type: string
                          maxLength: 253
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$')
                              message: must be a host name or address
                        path:
                          description: "Default: /."
                          type: string
                          maxLength: 1024
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[!-~]*$')
                              message: must start with /, and have no spaces
                        status:
                          description: "The one status to accept. Default: 200 to 399."
                          type: integer
                          minimum: 100
                          maximum: 599
                      required:
                        - port
                    logPattern:
                      description: Ready when a line of its log matches this POSIX extended regular expression.
                      type: string
                      minLength: 1
                      maxLength: 1024
                    initialDelaySeconds:
                      description: Wait this long first. By itself, it is the whole probe.
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    deadlineSeconds:
                      description: "The service fails if it isn't ready this long after that. Default: 600."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                  description: When the service is ready, counted from the start of its payload.
                  x-kubernetes-validations:
                    - rule: "[has(self.tcpSocket), has(self.httpGet), has(self.logPattern)].filter(set, set).size() <= 1"
                      message: set only one of tcpSocket, httpGet, logPattern
                placement:
                  type: object
                  properties:
                    nodes:
                      description: These nodes, by position from 0, such as 0-3,6.
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9]{1,6}(-[0-9]{1,6})?(,[0-9]{1,6}(-[0-9]{1,6})?)*$')"
                          message: must be positions in the allocation, counted from 0, such as 0-3,6
                    count:
                      description: This many nodes.
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    percent:
                      description: This share of the nodes, rounded up.
                      type: integer
                      minimum: 1
                      maximum: 100
                    sameAs:
                      description: Another service's nodes.
                      type: string
                      maxLength: 40
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z]([-a-z0-9]*[a-z0-9])?$')
                          message: must be lower-case letters, digits and hyphens, and start with a letter
                    start:
                      description: "With count or percent: the first position to take. Default: 0."
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    exclude:
                      description: Positions to leave out.
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9]{1,6}(-[0-9]{1,6})?(,[0-9]{1,6}(-[0-9]{1,6})?)*$')"
                          message: must be positions in the allocation, counted from 0, such as 0-3,6
                  description: "Which of the allocation's nodes it runs on. Default: all for main, the first for any other."
                  x-kubernetes-validations:
                    - rule: "[has(self.nodes), has(self.count), has(self.percent), has(self.sameAs)].filter(set, set).size() <= 1"
                      message: set only one of nodes, count, percent, sameAs
                    - rule: "[has(self.nodes), has(self.start), has(self.sameAs)].filter(set, set).size() <= 1"
                      message: set only one of nodes, start, sameAs
                    - rule: "[has(self.sameAs), has(self.exclude)].filter(set, set).size() <= 1"
                      message: set only one of sameAs, exclude
                failurePolicy:
                  type: object
                  properties:
                    action:
                      type: string
                      enum:
                        - Fail
                        - Ignore
                        - Restart
                      description: Fail ends the job. Restart starts the service again, and ends the job once the limit is spent.
                    limit:
                      description: "The most restarts. Default: 3."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                    backoffSeconds:
                      description: "The pause before each restart. Default: 5."
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    windowSeconds:
                      description: "Only restarts this recent count toward the limit. Default: all do."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                  required:
                    - action
                  description: "What its failure does. Default: Fail."
                  x-kubernetes-validations:
                    - rule: self.action == 'Restart' || !(has(self.limit) || has(self.backoffSeconds) || has(self.windowSeconds))
                      message: "limit, backoffSeconds and windowSeconds need action: Restart"
                hooks:
                  type: object
                  properties:
                    before:
                      description: Runs before each start. Its failure is the service's.
                      type: string
                      minLength: 1
                      maxLength: 65536
                    after:
                      description: Runs after each end, with $HPCJOB_EXIT_CODE. Its failure is only logged.
                      type: string
                      minLength: 1
                      maxLength: 65536
                  description: Scripts, each run once, on the service's first node and in its image.
                expandVariables:
                  description: Expand $(VAR) in command, args and env as a Pod does, from envFrom, env and HPCJOB_ARRAY_INDEX.
                  type: boolean
                volumes:
                  description: Secrets, ConfigMaps and empty directories to mount in the container.
                  maxItems: 32
                  type: array
                  items:
                    type: object
                    properties:
                      mountPath:
                        type: string
                        maxLength: 4096
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(/[^[:cntrl:]]|~|[$][{]?(HOME|SCRATCH))[^[:cntrl:]]*$')
                            message: must be an absolute path other than /, or start with ~, $HOME or $SCRATCH
                        description: Where it appears in the container.
                      secretRef:
                        description: A Secret, with a read-only file for each key.
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: Its name, in the job's namespace.
                          optional:
                            description: Run without it when it is missing, rather than wait.
                            type: boolean
                        required:
                          - name
                      configMapRef:
                        description: A ConfigMap, with a read-only file for each key.
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: Its name, in the job's namespace.
                          optional:
                            description: Run without it when it is missing, rather than wait.
                            type: boolean
                        required:
                          - name
                      items:
                        description: Only these keys, at these paths.
                        maxItems: 256
                        type: array
                        items:
                          type: object
                          properties:
                            key:
                              type: string
                              maxLength: 253
                              description: The key to read.
                            path:
                              type: string
                              minLength: 1
                              maxLength: 1024
                              description: The file's path in the volume.
                            mode:
                              description: "Permission bits. Default: the volume's."
                              type: integer
                              minimum: 0
                              maximum: 511
                          required:
                            - key
                            - path
                      subPath:
                        description: Mount only this file or directory of it.
                        type: string
                        minLength: 1
                        maxLength: 1024
                      mode:
                        description: "The files' permission bits. Default: 0600."
                        type: integer
                        minimum: 0
                        maximum: 511
                    required:
                      - mountPath
                    x-kubernetes-validations:
                      - rule: "[has(self.secretRef), has(self.configMapRef)].filter(set, set).size() <= 1"
                        message: set only one of secretRef, configMapRef
                      - rule: has(self.secretRef) || has(self.configMapRef) || !(has(self.items) || has(self.subPath) || has(self.mode))
                        message: items, subPath and mode need secretRef or configMapRef
                source:
                  type: object
                  properties:
                    upload:
                      type: string
                      maxLength: 71
                      x-kubernetes-validations:
                        - rule: self.matches(r'^sha256:[0-9a-f]{64}$')
                          message: "must be a digest as kubectl hpc upload prints it: sha256: and 64 hex digits"
                      description: The digest that kubectl hpc upload printed, for this namespace and cluster.
                  required:
                    - upload
                  description: A folder that the plugin has sent. The job directory starts as a copy of it.
                submitDir:
                  description: A site directory to run in, as if sbatch had been typed there. Artifacts and cp start there, and nothing in it is ever deleted.
                  type: string
                  maxLength: 4096
                  x-kubernetes-validations:
                    - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                      message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                resources:
                  type: object
                  properties:
                    nodes:
                      description: Number of nodes (--nodes).
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    tasks:
                      description: Number of tasks in all (--ntasks). command runs once for each.
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    tasksPerNode:
                      description: Tasks on each node (--ntasks-per-node).
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    cpusPerTask:
                      description: CPUs for each task (--cpus-per-task).
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    cpusPerGpu:
                      description: CPUs for each GPU (--cpus-per-gpu).
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    memory:
                      description: Memory on each node (--mem), such as 4Gi, 4G or 500M. Units are powers of 1024.
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                          message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                    memoryPerCpu:
                      description: Memory for each CPU (--mem-per-cpu).
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                          message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                    memoryPerGpu:
                      description: Memory for each GPU (--mem-per-gpu).
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                          message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                    gpus:
                      description: GPUs in all (--gpus). 0 turns off the cluster's default.
                      type: integer
                      minimum: 0
                      maximum: 1000000
                    gpusPerNode:
                      description: GPUs on each node (--gpus-per-node).
                      type: integer
                      minimum: 0
                      maximum: 1000000
                    gpusPerTask:
                      description: GPUs for each task (--gpus-per-task).
                      type: integer
                      minimum: 0
                      maximum: 1000000
                    gpuType:
                      description: The type of GPU for gpus, gpusPerNode or gpusPerTask, such as a100.
                      type: string
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_.+-]+$')
                          message: must be a GPU type's name, such as a100
                    gres:
                      description: Generic resources on each node (--gres), such as gpu:a100:2,nvme:100G.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9_.:,+/-]+$')
                          message: must be a list such as gpu:a100:2,nvme:100G
                    timeLimit:
                      description: "The longest that the job may run (--time): 90m, 1h30m, 2d, any form of Slurm's such as \"1-12:00:00\", or a number of minutes. Quote a form with colons."
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^(([0-9]+-)?[0-9]+(:[0-9]+){0,2}|([0-9]+([.][0-9]+)?[dhms])+|(?i)unlimited|infinite)$')"
                          message: must be a time such as 90m, 1h30m, 2d, "1-12:00:00", or a number of minutes
                  description: What the job asks Slurm for. Slurm chooses whatever is left out.
                  x-kubernetes-validations:
                    - rule: "[has(self.memory), has(self.memoryPerCpu), has(self.memoryPerGpu)].filter(set, set).size() <= 1"
                      message: set only one of memory, memoryPerCpu, memoryPerGpu
                    - rule: "[has(self.gpus), has(self.gpusPerNode), has(self.gpusPerTask)].filter(set, set).size() <= 1"
                      message: set only one of gpus, gpusPerNode, gpusPerTask
                    - rule: "[has(self.cpusPerTask), has(self.cpusPerGpu)].filter(set, set).size() <= 1"
                      message: set only one of cpusPerTask, cpusPerGpu
                slurm:
                  type: object
                  properties:
                    jobName:
                      description: "The job's name in Slurm's queue (--job-name). Default: one that spells its namespace and UID."
                      type: string
                      maxLength: 256
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[^[:cntrl:]]+$')
                          message: must be a name on one line
                    partition:
                      description: The partition, or several with commas (--partition).
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 256
                      x-kubernetes-validations:
                        - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                          message: must be a name with no spaces
                    account:
                      description: The Slurm account to run under (--account).
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 256
                      x-kubernetes-validations:
                        - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                          message: must be a name with no spaces
                    qos:
                      description: The quality of service (--qos).
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 256
                      x-kubernetes-validations:
                        - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                          message: must be a name with no spaces
                    reservation:
                      description: A reservation to run in (--reservation).
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 256
                      x-kubernetes-validations:
                        - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                          message: must be a name with no spaces
                    constraint:
                      description: Features that the nodes must have (--constraint).
                      type: string
                      maxLength: 1024
                    exclusive:
                      description: Take whole nodes (--exclusive).
                      type: boolean
                    requeue:
                      description: "Let Slurm run the job again after a node failure or preemption. Default: false."
                      type: boolean
                    begin:
                      description: "The earliest start (--begin). As sbatch takes it, in the site's time zone: now+1hour, 2027-01-31T08:00."
                      type: string
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9+:/. -]+$')
                          message: must be a time such as now+1hour or 2027-01-31T08:00
                    deadline:
                      description: "Fail the job if it can't end by then (--deadline). As sbatch takes it, in the site's time zone: now+1hour, 2027-01-31T08:00."
                      type: string
                      maxLength: 64
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[A-Za-z0-9+:/. -]+$')
                          message: must be a time such as now+1hour or 2027-01-31T08:00
                    licenses:
                      description: Licences, such as matlab:2 (--licenses).
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[][A-Za-z0-9_.:,@*|-]+$')
                          message: must be a list with commas and no spaces
                    nodeList:
                      description: Nodes that the job must have, such as n[1-4] (--nodelist).
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[][A-Za-z0-9_.:,@*|-]+$')
                          message: must be a list with commas and no spaces
                    exclude:
                      description: Nodes that it must not have (--exclude).
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[][A-Za-z0-9_.:,@*|-]+$')
                          message: must be a list with commas and no spaces
                    mail:
                      type: object
                      properties:
                        to:
                          type: string
                          maxLength: 256
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[A-Za-z0-9_][A-Za-z0-9_.+@,-]*$')
                              message: must be addresses, with commas and no spaces
                          description: The address (--mail-user).
                        events:
                          description: "When to write (--mail-type). Default: End and Fail."
                          minItems: 1
                          maxItems: 7
                          type: array
                          items:
                            type: string
                            enum:
                              - Begin
                              - End
                              - Fail
                              - Requeue
                              - TimeLimit
                              - TimeLimit90
                              - All
                      required:
                        - to
                      description: Mail that Slurm sends.
                    output:
                      description: A file that gets the output too (--output). It may use %j, %x, %A, %a, %u and %N.
                      type: string
                      maxLength: 4096
                    error:
                      description: "The same for standard error (--error). Default: output."
                      type: string
                      maxLength: 4096
                    openMode:
                      description: "What becomes of those files if they exist (--open-mode). Default: Truncate."
                      type: string
                      enum:
                        - Append
                        - Truncate
                    burstBuffer:
                      description: "Lines that start with #DW, #BB or #BB_LUA. Each must be in the cluster's policy.allowedBurstBuffer."
                      maxItems: 32
                      type: array
                      items:
                        type: string
                        maxLength: 1024
                    extraArgs:
                      description: More sbatch options, such as --nice=10. Each must be in the cluster's policy.allowedExtraArgs.
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 1024
                  description: Scheduling options for sbatch.
                array:
                  type: object
                  properties:
                    indexes:
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 65536
                      x-kubernetes-validations:
                        - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9][0-9,:-]*$')"
                          message: must be indexes as sbatch --array takes them, such as 0-99, 1,3,5 or 0-100:10
                      description: Such as 0-99, 1,3,5 or 0-100:10. A bare number is that one index.
                    partOf:
                      description: The whole array, if indexes is a part of one. SLURM_ARRAY_TASK_COUNT, _MIN, _MAX and _STEP describe this.
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 65536
                      x-kubernetes-validations:
                        - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9][0-9,:-]*$')"
                          message: must be indexes as sbatch --array takes them, such as 0-99, 1,3,5 or 0-100:10
                    maxParallel:
                      description: The most elements to run at once.
                      type: integer
                      minimum: 1
                      maximum: 100000000
                  required:
                    - indexes
                  description: Runs the job once for each index, as one Slurm array. The payload sees $HPCJOB_ARRAY_INDEX.
                dependsOn:
                  maxItems: 256
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                        description: An HpcJob in this job's namespace.
                      condition:
                        description: "Failed is any final phase but Succeeded. Default: Succeeded."
                        type: string
                        enum:
                          - Succeeded
                          - Failed
                          - Finished
                          - Started
                    required:
                      - name
                  description: The jobs to wait for before this one is submitted.
                services:
                  maxItems: 16
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        maxLength: 40
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[a-z]([-a-z0-9]*[a-z0-9])?$')
                            message: must be lower-case letters, digits and hyphens, and start with a letter
                        description: Its name. It may be main if the job has no top-level process.
                      image:
                        description: "A container image: a reference, or an absolute path at the site. None: run on the host."
                        type: string
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: self.matches(r'^([A-Za-z0-9][A-Za-z0-9._:/@#-]*|[/~$][^[:cntrl:]]+)$')
                            message: must be an image reference such as example.org/team/app:1.2, or an absolute path at the site
                      imagePullPolicy:
                        description: "When to pull it. Default: IfNotPresent, whatever the tag."
                        type: string
                        enum:
                          - Always
                          - IfNotPresent
                          - Never
                      imagePullSecrets:
                        description: Secrets of the type kubernetes.io/dockerconfigjson.
                        maxItems: 16
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              description: Its name, in the job's namespace.
                            optional:
                              description: Do without it where it is missing, or the runtime can't log in.
                              type: boolean
                          required:
                            - name
                      container:
                        type: object
                        properties:
                          writable:
                            description: "Let the payload write to the image; the changes are thrown away. Default: yes, where the runtime does that at no cost."
                            type: boolean
                          root:
                            description: Appear as root inside. It gives no privilege at the site.
                            type: boolean
                          mountHome:
                            description: Mount the account's home directory, at its own path.
                            type: boolean
                          entrypoint:
                            description: "Run through the image's ENTRYPOINT. Default: only if there is no command and no script."
                            type: boolean
                          imageWorkingDir:
                            description: With no workingDir, start in the image's WORKDIR, where the runtime can tell it.
                            type: boolean
                          privateTmp:
                            description: Give the container a /tmp of its own, where the runtime would mount the node's.
                            type: boolean
                          annotations:
                            type: object
                            additionalProperties:
                              type: string
                              maxLength: 4096
                            maxProperties: 64
                            description: 'Annotations for the Container Engine, such as com.hooks.cxi.enabled: "true".'
                        description: How the container is run. An option that the runtime can't honour is refused.
                      prepare:
                        type: object
                        properties:
                          commands:
                            description: Shell commands, run in turn as root in the image.
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              maxLength: 16384
                          dockerfile:
                            description: "With Charliecloud: instructions on top of the image. COPY reads spec.files."
                            type: string
                            maxLength: 65536
                        description: Customises the image, in the job's allocation. The result is cached by this content.
                        x-kubernetes-validations:
                          - rule: has(self.commands) || has(self.dockerfile)
                            message: set commands or dockerfile
                      runtime:
                        description: "The container runtime. Default: the cluster's."
                        type: string
                        enum:
                          - host
                          - edf
                          - pyxis
                          - apptainer
                          - singularity
                          - charliecloud
                          - enroot
                          - shifter
                          - sarus
                          - podman-hpc
                          - podman
                          - oci
                      command:
                        description: The program and its arguments, launched with srun once for each task. Replaces the image's ENTRYPOINT.
                        minItems: 1
                        maxItems: 4096
                        type: array
                        items:
                          type: string
                          maxLength: 131000
                      args:
                        description: Arguments for command, script or the image's ENTRYPOINT, taken literally.
                        maxItems: 4096
                        type: array
                        items:
                          type: string
                          maxLength: 131000
                      script:
                        description: "A script, run once. Its #! line is honoured."
                        type: string
                        minLength: 1
                        maxLength: 524288
                      env:
                        description: Environment variables. They win over envFrom.
                        maxItems: 256
                        type: array
                        items:
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 256
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_]*$')
                                  message: must be letters, digits and _, and not start with a digit
                              description: The variable's name.
                            value:
                              description: Its value, taken literally unless spec.expandVariables is set.
                              type: string
                              maxLength: 131000
                            valueFrom:
                              type: object
                              properties:
                                secretKeyRef:
                                  description: A key of a Secret. Its value is masked in status.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      maxLength: 253
                                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                      description: Its name, in the job's namespace.
                                    optional:
                                      description: Run without it when it is missing, rather than wait.
                                      type: boolean
                                    key:
                                      type: string
                                      maxLength: 253
                                      description: The key to read.
                                  required:
                                    - name
                                    - key
                                configMapKeyRef:
                                  description: A key of a ConfigMap.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      maxLength: 253
                                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                      description: Its name, in the job's namespace.
                                    optional:
                                      description: Run without it when it is missing, rather than wait.
                                      type: boolean
                                    key:
                                      type: string
                                      maxLength: 253
                                      description: The key to read.
                                  required:
                                    - name
                                    - key
                              description: Where to read the value when the job is submitted.
                              x-kubernetes-validations:
                                - rule: has(self.secretKeyRef) != has(self.configMapKeyRef)
                                  message: set exactly one of secretKeyRef and configMapKeyRef
                          required:
                            - name
                          x-kubernetes-validations:
                            - rule: "[has(self.value), has(self.valueFrom)].filter(set, set).size() <= 1"
                              message: set only one of value, valueFrom
                      envFrom:
                        description: Secrets and ConfigMaps whose keys become variables.
                        maxItems: 64
                        type: array
                        items:
                          type: object
                          properties:
                            prefix:
                              description: Put before each key.
                              type: string
                              maxLength: 256
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[A-Za-z_][A-Za-z0-9_]*$')
                                  message: must be letters, digits and _, and not start with a digit
                            secretRef:
                              description: A Secret. Its values are masked in status.
                              type: object
                              properties:
                                name:
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                  description: Its name, in the job's namespace.
                                optional:
                                  description: Run without it when it is missing, rather than wait.
                                  type: boolean
                              required:
                                - name
                            configMapRef:
                              description: A ConfigMap.
                              type: object
                              properties:
                                name:
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                  description: Its name, in the job's namespace.
                                optional:
                                  description: Run without it when it is missing, rather than wait.
                                  type: boolean
                              required:
                                - name
                          x-kubernetes-validations:
                            - rule: has(self.secretRef) != has(self.configMapRef)
                              message: set exactly one of secretRef and configMapRef
                      files:
                        description: Files to put in the job directory before it starts.
                        maxItems: 256
                        type: array
                        items:
                          type: object
                          properties:
                            path:
                              type: string
                              maxLength: 1024
                              x-kubernetes-validations:
                                - rule: self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')
                                  message: must be relative to the job directory, with no ".." in it
                              description: Where the file goes, relative to the job directory.
                            content:
                              description: The file's text, byte for byte.
                              type: string
                              maxLength: 1048576
                            valueFrom:
                              type: object
                              properties:
                                secretKeyRef:
                                  description: A key of a Secret. Its value is masked in status.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      maxLength: 253
                                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                      description: Its name, in the job's namespace.
                                    optional:
                                      description: Run without it when it is missing, rather than wait.
                                      type: boolean
                                    key:
                                      type: string
                                      maxLength: 253
                                      description: The key to read.
                                  required:
                                    - name
                                    - key
                                configMapKeyRef:
                                  description: A key of a ConfigMap.
                                  type: object
                                  properties:
                                    name:
                                      type: string
                                      maxLength: 253
                                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                      description: Its name, in the job's namespace.
                                    optional:
                                      description: Run without it when it is missing, rather than wait.
                                      type: boolean
                                    key:
                                      type: string
                                      maxLength: 253
                                      description: The key to read.
                                  required:
                                    - name
                                    - key
                              description: Where to read the value when the job is submitted.
                              x-kubernetes-validations:
                                - rule: has(self.secretKeyRef) != has(self.configMapKeyRef)
                                  message: set exactly one of secretKeyRef and configMapKeyRef
                            mode:
                              description: "Permission bits, such as 0755. Default: 0600."
                              type: integer
                              minimum: 0
                              maximum: 511
                          required:
                            - path
                          x-kubernetes-validations:
                            - rule: has(self.content) != has(self.valueFrom)
                              message: set exactly one of content and valueFrom
                      mounts:
                        description: Site paths to mount in the container.
                        maxItems: 20
                        type: array
                        items:
                          type: object
                          properties:
                            hostPath:
                              type: string
                              maxLength: 4096
                              x-kubernetes-validations:
                                - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                                  message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                              description: A path at the site. It may use $HOME, $USER and $SCRATCH.
                            mountPath:
                              type: string
                              maxLength: 4096
                              x-kubernetes-validations:
                                - rule: self.matches(r'^(/[^[:cntrl:]]|~|[$][{]?(HOME|SCRATCH))[^[:cntrl:]]*$')
                                  message: must be an absolute path other than /, or start with ~, $HOME or $SCRATCH
                              description: Where it appears in the container. It may use the same variables.
                            readOnly:
                              description: Mount it read-only.
                              type: boolean
                          required:
                            - hostPath
                            - mountPath
                      workingDir:
                        description: "Where the payload starts: absolute, or relative to the job directory, which is the default."
                        type: string
                        minLength: 1
                        maxLength: 4096
                      mpi:
                        type: object
                        properties:
                          type:
                            description: "srun's --mpi, such as pmix or pmi2. Default: the cluster's, else Slurm's."
                            type: string
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9_]+$')
                                message: must be one that srun --mpi=list prints, such as pmix
                          cpuBind:
                            description: --cpu-bind, such as cores.
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                                message: must be a value as srun takes it, with no spaces
                          memBind:
                            description: --mem-bind, such as local.
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                                message: must be a value as srun takes it, with no spaces
                          gpuBind:
                            description: --gpu-bind, such as closest.
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                                message: must be a value as srun takes it, with no spaces
                          distribution:
                            description: --distribution, such as block:cyclic.
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                                message: must be a value as srun takes it, with no spaces
                          hint:
                            description: --hint, such as nomultithread.
                            type: string
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_:,=*+-]+$')
                                message: must be a value as srun takes it, with no spaces
                          useHost:
                            description: Bring in the site's MPI, with the mounts and variables of the cluster's spec.mpi.
                            type: boolean
                        description: How ranks are launched. A script's own srun calls inherit it.
                      srunArgs:
                        description: More srun options, such as --label. Each must be in the cluster's policy.allowedSrunArgs.
                        maxItems: 64
                        type: array
                        items:
                          type: string
                          maxLength: 1024
                      startAfter:
                        maxItems: 16
                        type: array
                        items:
                          type: object
                          properties:
                            service:
                              type: string
                              maxLength: 40
                              x-kubernetes-validations:
                                - rule: self.matches(r'^[a-z]([-a-z0-9]*[a-z0-9])?$')
                                  message: must be lower-case letters, digits and hyphens, and start with a letter
                              description: A service of this job, or main.
                            condition:
                              description: "Completed: it exited with 0. Default: Ready, which is Started if it has no readinessProbe."
                              type: string
                              enum:
                                - Started
                                - Ready
                                - Completed
                          required:
                            - service
                        description: The services to wait for.
                      readinessProbe:
                        type: object
                        properties:
                          tcpSocket:
                            description: Ready when the port takes a connection.
                            type: object
                            properties:
                              port:
                                type: integer
                                minimum: 1
                                maximum: 65535
                                description: The port.
                              host:
                                description: "Default: the service's first node."
                                type: string
                                maxLength: 253
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$')
                                    message: must be a host name or address
                            required:
                              - port
                          httpGet:
                            description: Ready when a plain HTTP GET succeeds.
                            type: object
                            properties:
                              port:
                                type: integer
                                minimum: 1
                                maximum: 65535
                                description: The port.
                              host:
                                description: "Default: the service's first node."
                                type: string
                                maxLength: 253
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$')
                                    message: must be a host name or address
                              path:
                                description: "Default: /."
                                type: string
                                maxLength: 1024
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^/[!-~]*$')
                                    message: must start with /, and have no spaces
                              status:
                                description: "The one status to accept. Default: 200 to 399."
                                type: integer
                                minimum: 100
                                maximum: 599
                            required:
                              - port
                          logPattern:
                            description: Ready when a line of its log matches this POSIX extended regular expression.
                            type: string
                            minLength: 1
                            maxLength: 1024
                          initialDelaySeconds:
                            description: Wait this long first. By itself, it is the whole probe.
                            type: integer
                            minimum: 0
                            maximum: 2147483647
                          deadlineSeconds:
                            description: "The service fails if it isn't ready this long after that. Default: 600."
                            type: integer
                            minimum: 1
                            maximum: 2147483647
                        description: When the service is ready, counted from the start of its payload.
                        x-kubernetes-validations:
                          - rule: "[has(self.tcpSocket), has(self.httpGet), has(self.logPattern)].filter(set, set).size() <= 1"
                            message: set only one of tcpSocket, httpGet, logPattern
                      placement:
                        type: object
                        properties:
                          nodes:
                            description: These nodes, by position from 0, such as 0-3,6.
                            anyOf:
                              - type: integer
                              - type: string
                            x-kubernetes-int-or-string: true
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9]{1,6}(-[0-9]{1,6})?(,[0-9]{1,6}(-[0-9]{1,6})?)*$')"
                                message: must be positions in the allocation, counted from 0, such as 0-3,6
                          count:
                            description: This many nodes.
                            type: integer
                            minimum: 1
                            maximum: 100000000
                          percent:
                            description: This share of the nodes, rounded up.
                            type: integer
                            minimum: 1
                            maximum: 100
                          sameAs:
                            description: Another service's nodes.
                            type: string
                            maxLength: 40
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z]([-a-z0-9]*[a-z0-9])?$')
                                message: must be lower-case letters, digits and hyphens, and start with a letter
                          start:
                            description: "With count or percent: the first position to take. Default: 0."
                            type: integer
                            minimum: 0
                            maximum: 2147483647
                          exclude:
                            description: Positions to leave out.
                            anyOf:
                              - type: integer
                              - type: string
                            x-kubernetes-int-or-string: true
                            maxLength: 1024
                            x-kubernetes-validations:
                              - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^[0-9]{1,6}(-[0-9]{1,6})?(,[0-9]{1,6}(-[0-9]{1,6})?)*$')"
                                message: must be positions in the allocation, counted from 0, such as 0-3,6
                        description: "Which of the allocation's nodes it runs on. Default: all for main, the first for any other."
                        x-kubernetes-validations:
                          - rule: "[has(self.nodes), has(self.count), has(self.percent), has(self.sameAs)].filter(set, set).size() <= 1"
                            message: set only one of nodes, count, percent, sameAs
                          - rule: "[has(self.nodes), has(self.start), has(self.sameAs)].filter(set, set).size() <= 1"
                            message: set only one of nodes, start, sameAs
                          - rule: "[has(self.sameAs), has(self.exclude)].filter(set, set).size() <= 1"
                            message: set only one of sameAs, exclude
                      failurePolicy:
                        type: object
                        properties:
                          action:
                            type: string
                            enum:
                              - Fail
                              - Ignore
                              - Restart
                            description: Fail ends the job. Restart starts the service again, and ends the job once the limit is spent.
                          limit:
                            description: "The most restarts. Default: 3."
                            type: integer
                            minimum: 1
                            maximum: 2147483647
                          backoffSeconds:
                            description: "The pause before each restart. Default: 5."
                            type: integer
                            minimum: 0
                            maximum: 2147483647
                          windowSeconds:
                            description: "Only restarts this recent count toward the limit. Default: all do."
                            type: integer
                            minimum: 1
                            maximum: 2147483647
                        required:
                          - action
                        description: "What its failure does. Default: Fail."
                        x-kubernetes-validations:
                          - rule: self.action == 'Restart' || !(has(self.limit) || has(self.backoffSeconds) || has(self.windowSeconds))
                            message: "limit, backoffSeconds and windowSeconds need action: Restart"
                      hooks:
                        type: object
                        properties:
                          before:
                            description: Runs before each start. Its failure is the service's.
                            type: string
                            minLength: 1
                            maxLength: 65536
                          after:
                            description: Runs after each end, with $HPCJOB_EXIT_CODE. Its failure is only logged.
                            type: string
                            minLength: 1
                            maxLength: 65536
                        description: Scripts, each run once, on the service's first node and in its image.
                      resources:
                        type: object
                        properties:
                          tasks:
                            description: Number of tasks in all (--ntasks). command runs once for each.
                            type: integer
                            minimum: 1
                            maximum: 100000000
                          tasksPerNode:
                            description: Tasks on each node (--ntasks-per-node).
                            type: integer
                            minimum: 1
                            maximum: 100000000
                          cpusPerTask:
                            description: CPUs for each task (--cpus-per-task).
                            type: integer
                            minimum: 1
                            maximum: 100000000
                          cpusPerGpu:
                            description: CPUs for each GPU (--cpus-per-gpu).
                            type: integer
                            minimum: 1
                            maximum: 100000000
                          memory:
                            description: Memory on each node (--mem), such as 4Gi, 4G or 500M. Units are powers of 1024.
                            anyOf:
                              - type: integer
                              - type: string
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                                message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                          memoryPerCpu:
                            description: Memory for each CPU (--mem-per-cpu).
                            anyOf:
                              - type: integer
                              - type: string
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                                message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                          memoryPerGpu:
                            description: Memory for each GPU (--mem-per-gpu).
                            anyOf:
                              - type: integer
                              - type: string
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                                message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                          gpus:
                            description: GPUs in all (--gpus). 0 turns off the cluster's default.
                            type: integer
                            minimum: 0
                            maximum: 1000000
                          gpusPerNode:
                            description: GPUs on each node (--gpus-per-node).
                            type: integer
                            minimum: 0
                            maximum: 1000000
                          gpusPerTask:
                            description: GPUs for each task (--gpus-per-task).
                            type: integer
                            minimum: 0
                            maximum: 1000000
                        description: Its part of the allocation. With CPUs or GPUs here it has them to itself; with none it shares the job's.
                        x-kubernetes-validations:
                          - rule: "[has(self.memory), has(self.memoryPerCpu), has(self.memoryPerGpu)].filter(set, set).size() <= 1"
                            message: set only one of memory, memoryPerCpu, memoryPerGpu
                          - rule: "[has(self.gpus), has(self.gpusPerNode), has(self.gpusPerTask)].filter(set, set).size() <= 1"
                            message: set only one of gpus, gpusPerNode, gpusPerTask
                          - rule: "[has(self.cpusPerTask), has(self.cpusPerGpu)].filter(set, set).size() <= 1"
                            message: set only one of cpusPerTask, cpusPerGpu
                    required:
                      - name
                    x-kubernetes-validations:
                      - rule: has(self.script) || has(self.command) || has(self.image)
                        message: set script, command or image
                      - rule: "[has(self.script), has(self.command)].filter(set, set).size() <= 1"
                        message: set only one of script, command
                      - rule: "!has(self.runtime) || self.runtime != 'host' || !has(self.image)"
                        message: host takes no image
                        fieldPath: .runtime
                  description: More processes in the same allocation. The job ends with main, or with no main when all have.
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys:
                    - name
                scratch:
                  type: object
                  properties:
                    type:
                      description: "One directory for all nodes, or one on each. Default: Shared."
                      type: string
                      enum:
                        - Shared
                        - NodeLocal
                    basePath:
                      description: "Where it is made. Default: beside the job directory, or the cluster's localScratch."
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                          message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                    mountPath:
                      description: Where containers see it.
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches(r'^/[^[:cntrl:]]+$')
                          message: must be an absolute path other than /
                    cleanup:
                      description: "When it is removed. Default: Always."
                      type: string
                      enum:
                        - Always
                        - OnSuccess
                        - Never
                  description: A fresh directory for each attempt, named by $HPCJOB_SCRATCH.
                stageIn:
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      from:
                        description: A file or directory at the site, copied in the allocation.
                        type: string
                        maxLength: 4096
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                            message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                      s3:
                        type: object
                        properties:
                          endpoint:
                            description: "Default: the first of the cluster's policy.allowedS3Endpoints."
                            type: string
                            maxLength: 512
                            x-kubernetes-validations:
                              - rule: self.matches(r'^https?://[][A-Za-z0-9.:_-]+/?$')
                                message: must be a scheme, a host and perhaps a port, such as https://s3.example.org
                          region:
                            description: "Default: us-east-1."
                            type: string
                            maxLength: 64
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9-]*$')
                                message: must be a region's name
                          bucket:
                            type: string
                            maxLength: 255
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9._-]+$')
                                message: must be a bucket's name
                            description: The bucket.
                          prefix:
                            description: A folder in the bucket.
                            type: string
                            maxLength: 900
                          secretRef:
                            description: "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and perhaps AWS_SESSION_TOKEN. Default: anonymous."
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: Its name, in the job's namespace.
                            required:
                              - name
                          key:
                            description: One object, in place of a folder.
                            type: string
                            minLength: 1
                            maxLength: 1024
                        required:
                          - bucket
                        description: Objects that the operator brings to the job directory before it submits the job.
                        x-kubernetes-validations:
                          - rule: "[has(self.key), has(self.prefix)].filter(set, set).size() <= 1"
                            message: set only one of key, prefix
                      to:
                        type: string
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')
                            message: must be relative to the job directory, with no ".." in it
                        description: The copy's own path. Relative to the job directory, or under $HPCJOB_SCRATCH or $HPCJOB_CHECKPOINT_DIR.
                    required:
                      - to
                    x-kubernetes-validations:
                      - rule: has(self.from) != has(self.s3)
                        message: set exactly one of from and s3
                  description: Data to bring in before the payload starts.
                stageOut:
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      from:
                        type: string
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')
                            message: must be relative to the job directory, with no ".." in it
                        description: A file or directory. Relative to the job directory, or under $HPCJOB_SCRATCH or $HPCJOB_CHECKPOINT_DIR.
                      to:
                        type: string
                        maxLength: 4096
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                            message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                        description: The copy's own path at the site.
                      when:
                        description: "After which outcomes. Default: Always."
                        type: string
                        enum:
                          - Always
                          - OnSuccess
                          - OnFailure
                    required:
                      - from
                      - to
                  description: Data to copy to other site paths after the payload ends, in the allocation.
                artifacts:
                  type: object
                  properties:
                    paths:
                      minItems: 1
                      maxItems: 64
                      type: array
                      items:
                        type: string
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')
                            message: must be relative to the job directory, with no ".." in it
                      description: Globs relative to submitDir or else the job directory, which $HPCJOB_DIR/ names too; ** crosses directories. A directory means all in it.
                    when:
                      description: "After which outcomes to collect them. Default: Always."
                      type: string
                      enum:
                        - Always
                        - OnSuccess
                        - OnFailure
                    maxSize:
                      description: If the files hold more than this, none is stored and the job says so.
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                          message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                    s3:
                      description: "Copies them to S3, with their checksums in SHA256SUMS.hpcjob. Default prefix: NAMESPACE/JOB, then /BUNDLE."
                      type: object
                      properties:
                        endpoint:
                          description: "Default: the first of the cluster's policy.allowedS3Endpoints."
                          type: string
                          maxLength: 512
                          x-kubernetes-validations:
                            - rule: self.matches(r'^https?://[][A-Za-z0-9.:_-]+/?$')
                              message: must be a scheme, a host and perhaps a port, such as https://s3.example.org
                        region:
                          description: "Default: us-east-1."
                          type: string
                          maxLength: 64
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9-]*$')
                              message: must be a region's name
                        bucket:
                          type: string
                          maxLength: 255
                          x-kubernetes-validations:
                            - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9._-]+$')
                              message: must be a bucket's name
                          description: The bucket.
                        prefix:
                          description: A folder in the bucket.
                          type: string
                          maxLength: 900
                        secretRef:
                          description: "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and perhaps AWS_SESSION_TOKEN. Default: anonymous."
                          type: object
                          properties:
                            name:
                              type: string
                              maxLength: 253
                              pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                              description: Its name, in the job's namespace.
                          required:
                            - name
                      required:
                        - bucket
                    configMap:
                      description: Copies them, up to 900 KiB, to the ConfigMap JOB-artifacts or JOB-BUNDLE, which the job owns.
                      type: boolean
                    bundles:
                      maxItems: 16
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 40
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[a-z0-9]([-a-z0-9]*[a-z0-9])?$')
                                message: must be lower-case letters, digits and hyphens
                            description: Its name.
                          paths:
                            minItems: 1
                            maxItems: 64
                            type: array
                            items:
                              type: string
                              maxLength: 1024
                              x-kubernetes-validations:
                                - rule: self != '' && !self.matches(r'^/|(^|/)[.][.](/|$)')
                                  message: must be relative to the job directory, with no ".." in it
                            description: Globs relative to submitDir or else the job directory, which $HPCJOB_DIR/ names too; ** crosses directories. A directory means all in it.
                          when:
                            description: "After which outcomes to collect them. Default: Always."
                            type: string
                            enum:
                              - Always
                              - OnSuccess
                              - OnFailure
                          maxSize:
                            description: If the files hold more than this, none is stored and the job says so.
                            anyOf:
                              - type: integer
                              - type: string
                            x-kubernetes-int-or-string: true
                            maxLength: 32
                            x-kubernetes-validations:
                              - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                                message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                          s3:
                            description: "Copies them to S3, with their checksums in SHA256SUMS.hpcjob. Default prefix: NAMESPACE/JOB, then /BUNDLE."
                            type: object
                            properties:
                              endpoint:
                                description: "Default: the first of the cluster's policy.allowedS3Endpoints."
                                type: string
                                maxLength: 512
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^https?://[][A-Za-z0-9.:_-]+/?$')
                                    message: must be a scheme, a host and perhaps a port, such as https://s3.example.org
                              region:
                                description: "Default: us-east-1."
                                type: string
                                maxLength: 64
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9-]*$')
                                    message: must be a region's name
                              bucket:
                                type: string
                                maxLength: 255
                                x-kubernetes-validations:
                                  - rule: self.matches(r'^[A-Za-z0-9][A-Za-z0-9._-]+$')
                                    message: must be a bucket's name
                                description: The bucket.
                              prefix:
                                description: A folder in the bucket.
                                type: string
                                maxLength: 900
                              secretRef:
                                description: "A Secret with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and perhaps AWS_SESSION_TOKEN. Default: anonymous."
                                type: object
                                properties:
                                  name:
                                    type: string
                                    maxLength: 253
                                    pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                    description: Its name, in the job's namespace.
                                required:
                                  - name
                            required:
                              - bucket
                          configMap:
                            description: Copies them, up to 900 KiB, to the ConfigMap JOB-artifacts or JOB-BUNDLE, which the job owns.
                            type: boolean
                        required:
                          - name
                          - paths
                        x-kubernetes-validations:
                          - rule: "[has(self.s3), has(self.configMap)].filter(set, set).size() <= 1"
                            message: set only one of s3, configMap
                      description: More sets of files, each with its own rules.
                      x-kubernetes-list-type: map
                      x-kubernetes-list-map-keys:
                        - name
                  description: Output files to list in status, with sizes and checksums, and perhaps to copy. They also stay at the site.
                  x-kubernetes-validations:
                    - rule: "[has(self.s3), has(self.configMap)].filter(set, set).size() <= 1"
                      message: set only one of s3, configMap
                    - rule: has(self.paths) || has(self.bundles) && ![has(self.when), has(self.maxSize), has(self.s3), has(self.configMap)].exists(set, set)
                      message: "set paths, or bundles alone: when, maxSize, s3 and configMap here apply only to paths"
                gpuSampling:
                  type: object
                  properties:
                    intervalSeconds:
                      description: "Default: 10."
                      type: integer
                      minimum: 1
                      maximum: 2147483647
                  description: Samples each node with nvidia-smi into gpu-samples/, which becomes the artifact bundle gpu-samples.
                retry:
                  type: object
                  properties:
                    limit:
                      type: integer
                      minimum: 0
                      maximum: 100
                      description: The most attempts after the first.
                    backoffSeconds:
                      description: "The pause before the second attempt; it doubles each time. Default: 10."
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    maxBackoffSeconds:
                      description: "The longest pause. Default: 600, or backoffSeconds."
                      type: integer
                      minimum: 0
                      maximum: 2147483647
                    reasons:
                      description: "The failures to retry. Default: NodeFailure, Preempted, ImagePullFailed."
                      maxItems: 12
                      type: array
                      items:
                        type: string
                        enum:
                          - NodeFailure
                          - Preempted
                          - ImagePullFailed
                          - TimeLimit
                          - OutOfMemory
                          - NonZeroExit
                          - ServiceFailed
                          - StageInFailed
                          - LaunchFailed
                          - PrepareFailed
                          - ContainerStartFailed
                          - QueueTimeout
                    exitCodes:
                      description: Exit codes to retry as well.
                      maxItems: 255
                      type: array
                      items:
                        type: integer
                        minimum: 1
                        maximum: 255
                  required:
                    - limit
                  description: Submits the job again after a failure. Each attempt passes quota, and is charged.
                checkpoint:
                  type: object
                  properties:
                    path:
                      description: "A site path of your own, which outlives the job. Default: one that is deleted with it."
                      type: string
                      maxLength: 4096
                      x-kubernetes-validations:
                        - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                          message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                    from:
                      description: An HpcJob in this namespace. Once that has ended, this directory starts as a copy of its own.
                      type: string
                      maxLength: 253
                      pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                  description: A directory kept across attempts, named by $HPCJOB_CHECKPOINT_DIR. A job with retry always has one.
                  x-kubernetes-validations:
                    - rule: "[has(self.path), has(self.from)].filter(set, set).size() <= 1"
                      message: set only one of path, from
                timeLimitWarning:
                  type: object
                  properties:
                    signal:
                      description: "Default: USR1."
                      type: string
                      enum:
                        - USR1
                        - USR2
                    seconds:
                      type: integer
                      minimum: 1
                      maximum: 65535
                      description: How long ahead. Slurm may send it up to a minute earlier.
                  required:
                    - seconds
                  description: A signal for the payload, ahead of the time limit.
                capTimeLimit:
                  description: Lower a time limit that is above the partition's maximum to that, where the job would never start.
                  type: boolean
                maxQueueTime:
                  description: An attempt fails if it has waited this long in Slurm's queue.
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                      message: must be a length of time such as 30s, 2m or 1h30m
                onceKey:
                  description: With this namespace, name and key the job runs once, even across a deletion. A new key is a new run.
                  type: string
                  minLength: 1
                  maxLength: 253
                suspend:
                  description: Hold the job if it hasn't started. A running job is left alone.
                  type: boolean
                cancel:
                  description: Cancel the job. Setting it back to false undoes nothing.
                  type: boolean
                ttlSecondsAfterFinished:
                  description: Delete the job, and its directory at the site, this long after it finishes.
                  type: integer
                  minimum: 0
                  maximum: 2147483647
              description: What to run. Immutable, but for suspend, cancel and ttlSecondsAfterFinished.
              x-kubernetes-validations:
                - rule: has(self.script) || has(self.command) || has(self.image) || has(self.services) && size(self.services) > 0
                  message: set script, command or image
                - rule: "[has(self.script), has(self.command)].filter(set, set).size() <= 1"
                  message: set only one of script, command
                - rule: "!has(self.runtime) || self.runtime != 'host' || !has(self.image)"
                  message: host takes no image
                  fieldPath: .runtime
                - rule: has(self.script) || has(self.command) || has(self.image) || !(has(self.volumes) || has(self.expandVariables))
                  message: volumes and expandVariables are for the top-level process; set script, command or image
                - rule: "[has(self.cluster), has(self.clusterSelector)].filter(set, set).size() <= 1"
                  message: set only one of cluster, clusterSelector
                - rule: "[has(self.source), has(self.submitDir)].filter(set, set).size() <= 1"
                  message: set only one of source, submitDir
                - rule: "self == oldSelf || (has(self.cluster) ? has(oldSelf.cluster) && self.cluster == oldSelf.cluster : !has(oldSelf.cluster)) && (has(self.clusterSelector) ? has(oldSelf.clusterSelector) && self.clusterSelector == oldSelf.clusterSelector : !has(oldSelf.clusterSelector)) && (has(self.image) ? has(oldSelf.image) && self.image == oldSelf.image : !has(oldSelf.image)) && (has(self.imagePullPolicy) ? has(oldSelf.imagePullPolicy) && self.imagePullPolicy == oldSelf.imagePullPolicy : !has(oldSelf.imagePullPolicy)) && (has(self.imagePullSecrets) ? has(oldSelf.imagePullSecrets) && self.imagePullSecrets == oldSelf.imagePullSecrets : !has(oldSelf.imagePullSecrets)) && (has(self.container) ? has(oldSelf.container) && self.container == oldSelf.container : !has(oldSelf.container)) && (has(self.prepare) ? has(oldSelf.prepare) && self.prepare == oldSelf.prepare : !has(oldSelf.prepare)) && (has(self.runtime) ? has(oldSelf.runtime) && self.runtime == oldSelf.runtime : !has(oldSelf.runtime)) && (has(self.command) ? has(oldSelf.command) && self.command == oldSelf.command : !has(oldSelf.command)) && (has(self.args) ? has(oldSelf.args) && self.args == oldSelf.args : !has(oldSelf.args)) && (has(self.script) ? has(oldSelf.script) && self.script == oldSelf.script : !has(oldSelf.script)) && (has(self.env) ? has(oldSelf.env) && self.env == oldSelf.env : !has(oldSelf.env)) && (has(self.envFrom) ? has(oldSelf.envFrom) && self.envFrom == oldSelf.envFrom : !has(oldSelf.envFrom)) && (has(self.files) ? has(oldSelf.files) && self.files == oldSelf.files : !has(oldSelf.files)) && (has(self.mounts) ? has(oldSelf.mounts) && self.mounts == oldSelf.mounts : !has(oldSelf.mounts)) && (has(self.workingDir) ? has(oldSelf.workingDir) && self.workingDir == oldSelf.workingDir : !has(oldSelf.workingDir)) && (has(self.mpi) ? has(oldSelf.mpi) && self.mpi == oldSelf.mpi : !has(oldSelf.mpi)) && (has(self.srunArgs) ? has(oldSelf.srunArgs) && self.srunArgs == oldSelf.srunArgs : !has(oldSelf.srunArgs)) && (has(self.startAfter) ? has(oldSelf.startAfter) && self.startAfter == oldSelf.startAfter : !has(oldSelf.startAfter)) && (has(self.readinessProbe) ? has(oldSelf.readinessProbe) && self.readinessProbe == oldSelf.readinessProbe : !has(oldSelf.readinessProbe)) && (has(self.placement) ? has(oldSelf.placement) && self.placement == oldSelf.placement : !has(oldSelf.placement)) && (has(self.failurePolicy) ? has(oldSelf.failurePolicy) && self.failurePolicy == oldSelf.failurePolicy : !has(oldSelf.failurePolicy)) && (has(self.hooks) ? has(oldSelf.hooks) && self.hooks == oldSelf.hooks : !has(oldSelf.hooks)) && (has(self.expandVariables) ? has(oldSelf.expandVariables) && self.expandVariables == oldSelf.expandVariables : !has(oldSelf.expandVariables)) && (has(self.volumes) ? has(oldSelf.volumes) && self.volumes == oldSelf.volumes : !has(oldSelf.volumes)) && (has(self.source) ? has(oldSelf.source) && self.source == oldSelf.source : !has(oldSelf.source)) && (has(self.submitDir) ? has(oldSelf.submitDir) && self.submitDir == oldSelf.submitDir : !has(oldSelf.submitDir)) && (has(self.resources) ? has(oldSelf.resources) && self.resources == oldSelf.resources : !has(oldSelf.resources)) && (has(self.slurm) ? has(oldSelf.slurm) && self.slurm == oldSelf.slurm : !has(oldSelf.slurm)) && (has(self.array) ? has(oldSelf.array) && self.array == oldSelf.array : !has(oldSelf.array)) && (has(self.dependsOn) ? has(oldSelf.dependsOn) && self.dependsOn == oldSelf.dependsOn : !has(oldSelf.dependsOn)) && (has(self.services) ? has(oldSelf.services) && self.services == oldSelf.services : !has(oldSelf.services)) && (has(self.scratch) ? has(oldSelf.scratch) && self.scratch == oldSelf.scratch : !has(oldSelf.scratch)) && (has(self.stageIn) ? has(oldSelf.stageIn) && self.stageIn == oldSelf.stageIn : !has(oldSelf.stageIn)) && (has(self.stageOut) ? has(oldSelf.stageOut) && self.stageOut == oldSelf.stageOut : !has(oldSelf.stageOut)) && (has(self.artifacts) ? has(oldSelf.artifacts) && self.artifacts == oldSelf.artifacts : !has(oldSelf.artifacts)) && (has(self.gpuSampling) ? has(oldSelf.gpuSampling) && self.gpuSampling == oldSelf.gpuSampling : !has(oldSelf.gpuSampling)) && (has(self.retry) ? has(oldSelf.retry) && self.retry == oldSelf.retry : !has(oldSelf.retry)) && (has(self.checkpoint) ? has(oldSelf.checkpoint) && self.checkpoint == oldSelf.checkpoint : !has(oldSelf.checkpoint)) && (has(self.timeLimitWarning) ? has(oldSelf.timeLimitWarning) && self.timeLimitWarning == oldSelf.timeLimitWarning : !has(oldSelf.timeLimitWarning)) && (has(self.capTimeLimit) ? has(oldSelf.capTimeLimit) && self.capTimeLimit == oldSelf.capTimeLimit : !has(oldSelf.capTimeLimit)) && (has(self.maxQueueTime) ? has(oldSelf.maxQueueTime) && self.maxQueueTime == oldSelf.maxQueueTime : !has(oldSelf.maxQueueTime)) && (has(self.onceKey) ? has(oldSelf.onceKey) && self.onceKey == oldSelf.onceKey : !has(oldSelf.onceKey))"
                  message: is immutable; to run something else, apply the job under a new name
                  messageExpression: "!(has(self.cluster) ? has(oldSelf.cluster) && self.cluster == oldSelf.cluster : !has(oldSelf.cluster)) ? 'spec.cluster is immutable; to run something else, apply the job under a new name' : !(has(self.clusterSelector) ? has(oldSelf.clusterSelector) && self.clusterSelector == oldSelf.clusterSelector : !has(oldSelf.clusterSelector)) ? 'spec.clusterSelector is immutable; to run something else, apply the job under a new name' : !(has(self.image) ? has(oldSelf.image) && self.image == oldSelf.image : !has(oldSelf.image)) ? 'spec.image is immutable; to run something else, apply the job under a new name' : !(has(self.imagePullPolicy) ? has(oldSelf.imagePullPolicy) && self.imagePullPolicy == oldSelf.imagePullPolicy : !has(oldSelf.imagePullPolicy)) ? 'spec.imagePullPolicy is immutable; to run something else, apply the job under a new name' : !(has(self.imagePullSecrets) ? has(oldSelf.imagePullSecrets) && self.imagePullSecrets == oldSelf.imagePullSecrets : !has(oldSelf.imagePullSecrets)) ? 'spec.imagePullSecrets is immutable; to run something else, apply the job under a new name' : !(has(self.container) ? has(oldSelf.container) && self.container == oldSelf.container : !has(oldSelf.container)) ? 'spec.container is immutable; to run something else, apply the job under a new name' : !(has(self.prepare) ? has(oldSelf.prepare) && self.prepare == oldSelf.prepare : !has(oldSelf.prepare)) ? 'spec.prepare is immutable; to run something else, apply the job under a new name' : !(has(self.runtime) ? has(oldSelf.runtime) && self.runtime == oldSelf.runtime : !has(oldSelf.runtime)) ? 'spec.runtime is immutable; to run something else, apply the job under a new name' : !(has(self.command) ? has(oldSelf.command) && self.command == oldSelf.command : !has(oldSelf.command)) ? 'spec.command is immutable; to run something else, apply the job under a new name' : !(has(self.args) ? has(oldSelf.args) && self.args == oldSelf.args : !has(oldSelf.args)) ? 'spec.args is immutable; to run something else, apply the job under a new name' : !(has(self.script) ? has(oldSelf.script) && self.script == oldSelf.script : !has(oldSelf.script)) ? 'spec.script is immutable; to run something else, apply the job under a new name' : !(has(self.env) ? has(oldSelf.env) && self.env == oldSelf.env : !has(oldSelf.env)) ? 'spec.env is immutable; to run something else, apply the job under a new name' : !(has(self.envFrom) ? has(oldSelf.envFrom) && self.envFrom == oldSelf.envFrom : !has(oldSelf.envFrom)) ? 'spec.envFrom is immutable; to run something else, apply the job under a new name' : !(has(self.files) ? has(oldSelf.files) && self.files == oldSelf.files : !has(oldSelf.files)) ? 'spec.files is immutable; to run something else, apply the job under a new name' : !(has(self.mounts) ? has(oldSelf.mounts) && self.mounts == oldSelf.mounts : !has(oldSelf.mounts)) ? 'spec.mounts is immutable; to run something else, apply the job under a new name' : !(has(self.workingDir) ? has(oldSelf.workingDir) && self.workingDir == oldSelf.workingDir : !has(oldSelf.workingDir)) ? 'spec.workingDir is immutable; to run something else, apply the job under a new name' : !(has(self.mpi) ? has(oldSelf.mpi) && self.mpi == oldSelf.mpi : !has(oldSelf.mpi)) ? 'spec.mpi is immutable; to run something else, apply the job under a new name' : !(has(self.srunArgs) ? has(oldSelf.srunArgs) && self.srunArgs == oldSelf.srunArgs : !has(oldSelf.srunArgs)) ? 'spec.srunArgs is immutable; to run something else, apply the job under a new name' : !(has(self.startAfter) ? has(oldSelf.startAfter) && self.startAfter == oldSelf.startAfter : !has(oldSelf.startAfter)) ? 'spec.startAfter is immutable; to run something else, apply the job under a new name' : !(has(self.readinessProbe) ? has(oldSelf.readinessProbe) && self.readinessProbe == oldSelf.readinessProbe : !has(oldSelf.readinessProbe)) ? 'spec.readinessProbe is immutable; to run something else, apply the job under a new name' : !(has(self.placement) ? has(oldSelf.placement) && self.placement == oldSelf.placement : !has(oldSelf.placement)) ? 'spec.placement is immutable; to run something else, apply the job under a new name' : !(has(self.failurePolicy) ? has(oldSelf.failurePolicy) && self.failurePolicy == oldSelf.failurePolicy : !has(oldSelf.failurePolicy)) ? 'spec.failurePolicy is immutable; to run something else, apply the job under a new name' : !(has(self.hooks) ? has(oldSelf.hooks) && self.hooks == oldSelf.hooks : !has(oldSelf.hooks)) ? 'spec.hooks is immutable; to run something else, apply the job under a new name' : !(has(self.expandVariables) ? has(oldSelf.expandVariables) && self.expandVariables == oldSelf.expandVariables : !has(oldSelf.expandVariables)) ? 'spec.expandVariables is immutable; to run something else, apply the job under a new name' : !(has(self.volumes) ? has(oldSelf.volumes) && self.volumes == oldSelf.volumes : !has(oldSelf.volumes)) ? 'spec.volumes is immutable; to run something else, apply the job under a new name' : !(has(self.source) ? has(oldSelf.source) && self.source == oldSelf.source : !has(oldSelf.source)) ? 'spec.source is immutable; to run something else, apply the job under a new name' : !(has(self.submitDir) ? has(oldSelf.submitDir) && self.submitDir == oldSelf.submitDir : !has(oldSelf.submitDir)) ? 'spec.submitDir is immutable; to run something else, apply the job under a new name' : !(has(self.resources) ? has(oldSelf.resources) && self.resources == oldSelf.resources : !has(oldSelf.resources)) ? 'spec.resources is immutable; to run something else, apply the job under a new name' : !(has(self.slurm) ? has(oldSelf.slurm) && self.slurm == oldSelf.slurm : !has(oldSelf.slurm)) ? 'spec.slurm is immutable; to run something else, apply the job under a new name' : !(has(self.array) ? has(oldSelf.array) && self.array == oldSelf.array : !has(oldSelf.array)) ? 'spec.array is immutable; to run something else, apply the job under a new name' : !(has(self.dependsOn) ? has(oldSelf.dependsOn) && self.dependsOn == oldSelf.dependsOn : !has(oldSelf.dependsOn)) ? 'spec.dependsOn is immutable; to run something else, apply the job under a new name' : !(has(self.services) ? has(oldSelf.services) && self.services == oldSelf.services : !has(oldSelf.services)) ? 'spec.services is immutable; to run something else, apply the job under a new name' : !(has(self.scratch) ? has(oldSelf.scratch) && self.scratch == oldSelf.scratch : !has(oldSelf.scratch)) ? 'spec.scratch is immutable; to run something else, apply the job under a new name' : !(has(self.stageIn) ? has(oldSelf.stageIn) && self.stageIn == oldSelf.stageIn : !has(oldSelf.stageIn)) ? 'spec.stageIn is immutable; to run something else, apply the job under a new name' : !(has(self.stageOut) ? has(oldSelf.stageOut) && self.stageOut == oldSelf.stageOut : !has(oldSelf.stageOut)) ? 'spec.stageOut is immutable; to run something else, apply the job under a new name' : !(has(self.artifacts) ? has(oldSelf.artifacts) && self.artifacts == oldSelf.artifacts : !has(oldSelf.artifacts)) ? 'spec.artifacts is immutable; to run something else, apply the job under a new name' : !(has(self.gpuSampling) ? has(oldSelf.gpuSampling) && self.gpuSampling == oldSelf.gpuSampling : !has(oldSelf.gpuSampling)) ? 'spec.gpuSampling is immutable; to run something else, apply the job under a new name' : !(has(self.retry) ? has(oldSelf.retry) && self.retry == oldSelf.retry : !has(oldSelf.retry)) ? 'spec.retry is immutable; to run something else, apply the job under a new name' : !(has(self.checkpoint) ? has(oldSelf.checkpoint) && self.checkpoint == oldSelf.checkpoint : !has(oldSelf.checkpoint)) ? 'spec.checkpoint is immutable; to run something else, apply the job under a new name' : !(has(self.timeLimitWarning) ? has(oldSelf.timeLimitWarning) && self.timeLimitWarning == oldSelf.timeLimitWarning : !has(oldSelf.timeLimitWarning)) ? 'spec.timeLimitWarning is immutable; to run something else, apply the job under a new name' : !(has(self.capTimeLimit) ? has(oldSelf.capTimeLimit) && self.capTimeLimit == oldSelf.capTimeLimit : !has(oldSelf.capTimeLimit)) ? 'spec.capTimeLimit is immutable; to run something else, apply the job under a new name' : !(has(self.maxQueueTime) ? has(oldSelf.maxQueueTime) && self.maxQueueTime == oldSelf.maxQueueTime : !has(oldSelf.maxQueueTime)) ? 'spec.maxQueueTime is immutable; to run something else, apply the job under a new name' : !(has(self.onceKey) ? has(oldSelf.onceKey) && self.onceKey == oldSelf.onceKey : !has(oldSelf.onceKey)) ? 'spec.onceKey is immutable; to run something else, apply the job under a new name' : ''"
            status:
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status describes; -1 until first seen.
                  type: integer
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
                conditions:
                  description: Admitted, Submitted, ArtifactsCollected, Complete, Failed, Finished, Reconciling and Stalled; and Owned, as False, for a job with no owner.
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
                owner:
                  description: The Kubernetes user who created the job, or for whom it was created. Absent if that is not known.
                  type: string
                personalAccount:
                  description: It was sent as its owner's own account, so only they may enter it.
                  type: boolean
                earlierRun:
                  description: Set if spec.onceKey had been used. The outcome, the times and the results are then that job's.
                  type: object
                  properties:
                    uid:
                      type: string
                      description: The UID of the HpcJob that ran.
                    owner:
                      description: Its owner.
                      type: string
                  required:
                    - uid
                notes:
                  description: What the operator changed or left out of the request.
                  type: array
                  items:
                    type: string
                cluster:
                  description: The SlurmCluster that the job runs on.
                  type: string
                runtime:
                  description: The runtime that it runs in.
                  type: string
                image:
                  description: Its image, in full form.
                  type: string
                slurm:
                  type: object
                  properties:
                    jobId:
                      type: string
                      description: Slurm's id for the job.
                    cluster:
                      description: Slurm's name for the cluster, where sbatch gave one.
                      type: string
                    user:
                      type: string
                      description: The Unix account that the job was submitted as.
                    workDir:
                      type: string
                      description: The attempt's directory at the site.
                    state:
                      description: Slurm's state, as Slurm spells it.
                      type: string
                    reason:
                      description: Slurm's reason, as Slurm spells it.
                      type: string
                    partition:
                      description: The partition.
                      type: string
                    qos:
                      description: The quality of service.
                      type: string
                    nodeList:
                      description: The nodes that the job was given.
                      type: string
                    timeLimitMinutes:
                      description: The time limit that Slurm applies.
                      type: integer
                    site:
                      description: Slurm's ClusterName where the job was submitted.
                      type: string
                    expectedStartTime:
                      description: Slurm's forecast of a waiting job's start.
                      type: string
                      format: date-time
                    elapsedSeconds:
                      description: "The last run's elapsed time: at its end, at an outage, and each minute where there is no accounting."
                      type: integer
                    restarts:
                      description: How often Slurm has requeued the job.
                      type: integer
                    exitCode:
                      description: Slurm's CODE:SIGNAL for the batch script, once it has ended.
                      type: string
                      maxLength: 16
                    preempted:
                      description: Slurm began to preempt it, whatever state it went on to record.
                      type: boolean
                    held:
                      description: The operator holds the job in the queue for spec.suspend.
                      type: boolean
                    releaseTime:
                      description: When it last let go of that hold. maxQueueTime counts from then.
                      type: string
                      format: date-time
                  required:
                    - jobId
                    - user
                    - workDir
                  description: The job as Slurm knows it.
                cancellation:
                  type: object
                  properties:
                    reason:
                      type: string
                      description: Why the job is being stopped.
                    message:
                      type: string
                      description: The same, in words.
                    phase:
                      description: How it ends if Slurm turns out not to have it, where an sbatch went unanswered.
                      type: string
                      enum:
                        - Refused
                        - Failed
                    waitingOnly:
                      description: Only an array's elements that haven't started are stopped.
                      type: boolean
                  required:
                    - reason
                    - message
                  description: Set once the job is to be stopped, and never cleared.
                exitCode:
                  description: The payload's exit code; 128 plus the signal if one killed it.
                  type: integer
                signal:
                  description: The signal that killed the payload.
                  type: integer
                unverified:
                  description: The outcome, or an element's, comes from the script's exit record, because Slurm no longer knew the job.
                  type: boolean
                submitTime:
                  description: When Slurm accepted the job.
                  type: string
                  format: date-time
                startTime:
                  description: When Slurm started it.
                  type: string
                  format: date-time
                completionTime:
                  description: When Slurm ended it.
                  type: string
                  format: date-time
                duration:
                  description: From its start to its end, such as 1h5m. Set when it ends.
                  type: string
                usage:
                  type: object
                  properties:
                    elapsedSeconds:
                      description: Slurm's elapsed time, summed over every run.
                      type: integer
                    computeMinutes:
                      description: What the job cost. Set when it ends.
                      type: number
                    settled:
                      description: The charge is in the ledger.
                      type: boolean
                    estimated:
                      description: Slurm never told the job's end, so the charge is an estimate.
                      type: boolean
                    rate:
                      description: "Compute minutes for each minute: estimated until the job starts, then fixed. For an array that has not ended, the dearest."
                      type: number
                    costFactor:
                      description: The tenant's costFactor when the job was admitted. It is part of rate.
                      type: number
                    reservedMinutes:
                      description: Under a Reserve quota, the worst case that is booked.
                      type: number
                    requested:
                      description: What the job was expected to be given.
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
                    allocated:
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
                    peakMemoryBytes:
                      description: The most memory that one task used, if Slurm sampled it.
                      type: integer
                    cpuSeconds:
                      description: CPU time used.
                      type: number
                  description: What the job used.
                logTail:
                  description: The last 4 KiB of output, secrets masked. Set when the job ends.
                  type: string
                results:
                  x-kubernetes-preserve-unknown-fields: true
                  description: The JSON that the payload wrote to $HPCJOB_RESULTS, up to 16 KiB.
                artifacts:
                  type: object
                  properties:
                    directory:
                      type: string
                      description: The job directory or submitDir, which the paths are relative to.
                    files:
                      type: array
                      items:
                        type: object
                        properties:
                          path:
                            type: string
                            description: Relative to directory.
                          size:
                            type: integer
                            description: In bytes.
                          sha256:
                            description: Absent for files past the checksum limit.
                            type: string
                          bundle:
                            description: Its named bundle.
                            type: string
                        required:
                          - path
                          - size
                      description: The first 100 files.
                    totalFiles:
                      type: integer
                      description: How many files matched.
                    totalBytes:
                      type: integer
                      description: The size of all that matched.
                    truncated:
                      description: More files matched than are listed.
                      type: boolean
                    unmatched:
                      description: The globs that matched no file.
                      type: array
                      items:
                        type: string
                    bundles:
                      description: One entry a bundle; spec.artifacts.paths is the bundle artifacts.
                      type: array
                      items:
                        type: object
                        properties:
                          name:
                            type: string
                            description: The bundle's name.
                          totalFiles:
                            type: integer
                            description: How many files matched.
                          totalBytes:
                            type: integer
                            description: Their size.
                          location:
                            description: "Where they were copied: s3://BUCKET/PREFIX/ or configmap/NAME."
                            type: string
                          problem:
                            description: Why they weren't.
                            type: string
                        required:
                          - name
                          - totalFiles
                          - totalBytes
                  required:
                    - directory
                    - files
                    - totalFiles
                    - totalBytes
                  description: The files that spec.artifacts matched.
                attempts:
                  description: One entry an attempt.
                  type: array
                  items:
                    type: object
                    properties:
                      attempt:
                        type: integer
                        description: Counted from 1.
                      jobId:
                        description: Slurm's id for it. Absent if it failed before it was submitted.
                        type: string
                      workDir:
                        description: Its directory at the site.
                        type: string
                      state:
                        description: Slurm's state.
                        type: string
                      reason:
                        description: Why it ended.
                        type: string
                      exitCode:
                        description: The payload's exit code.
                        type: integer
                      startTime:
                        description: When it started.
                        type: string
                        format: date-time
                      completionTime:
                        description: When it ended.
                        type: string
                        format: date-time
                      elapsedSeconds:
                        description: "For one that was retried: its elapsed time."
                        type: integer
                      computeMinutes:
                        description: "For one that was retried: what it cost."
                        type: number
                      retriedElements:
                        description: "For an array: how many of its elements were run again."
                        type: integer
                    required:
                      - attempt
                retry:
                  type: object
                  properties:
                    attempt:
                      type: integer
                      description: The present attempt.
                    notBefore:
                      type: string
                      format: date-time
                      description: When its back-off ends.
                    again:
                      description: "For an array: the indexes that it runs, as a bitmap over the array's own."
                      type: string
                    givenUp:
                      description: The same for the indexes that failed for good in earlier attempts.
                      type: string
                    resultsLeftOut:
                      description: What is run again had left results, which are only at the site.
                      type: boolean
                  required:
                    - attempt
                    - notBefore
                  description: Set once an attempt has been retried.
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
                services:
                  description: One entry a service, main included.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The service's name.
                      state:
                        type: string
                        enum:
                          - Waiting
                          - Starting
                          - Running
                          - Restarting
                          - Succeeded
                          - Failed
                          - Stopped
                        description: "Starting lasts until it is ready. Stopped: the job ended first. This is the job's own report."
                      restarts:
                        type: integer
                        description: How often it was started again.
                      exitCode:
                        description: Its last exit code.
                        type: integer
                      nodes:
                        description: Its nodes, cut at 200 characters.
                        type: string
                      logTail:
                        description: The last 1 KiB of its log, secrets masked. Set when the job ends.
                        type: string
                    required:
                      - name
                      - state
                      - restarts
              description: What has become of the job.
              default: {}
