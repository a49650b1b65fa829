# Generated from src/api by `npm run crds`. Do not edit.
apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: slurmclusters.hpcjob.dev
spec:
  group: hpcjob.dev
  scope: Cluster
  names:
    kind: SlurmCluster
    listKind: SlurmClusterList
    plural: slurmclusters
    singular: slurmcluster
    shortNames:
      - slc
    categories:
      - hpc
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - name: Ready
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].status
        - name: Reason
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].reason
        - name: Default
          type: boolean
          jsonPath: .spec.default
        - name: Slurm
          type: string
          jsonPath: .status.slurmVersion
        - name: Accounting
          type: string
          jsonPath: .status.accounting
        - name: Age
          type: date
          jsonPath: .metadata.creationTimestamp
        - name: Message
          type: string
          jsonPath: .status.conditions[?(@.type=="Ready")].message
          priority: 1
      schema:
        openAPIV3Schema:
          type: object
          description: A Slurm cluster that HpcJobs can run on, reached over SSH.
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
                default:
                  description: Use this cluster for jobs that name none.
                  type: boolean
                suspend:
                  description: Take no new jobs, and keep following those already in Slurm.
                  type: boolean
                ssh:
                  type: object
                  properties:
                    hosts:
                      minItems: 1
                      maxItems: 16
                      type: array
                      items:
                        type: string
                        maxLength: 253
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$')
                            message: must be a host name or address, with no user or port
                      description: The login nodes, tried in turn.
                    port:
                      description: "Default: 22."
                      type: integer
                      minimum: 1
                      maximum: 65535
                    user:
                      type: string
                      maxLength: 256
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[^-[:space:][:cntrl:]][^[:space:][:cntrl:]]*$')
                          message: must be a user name
                      description: The account to log in as.
                    secretRef:
                      type: object
                      properties:
                        name:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                          description: The Secret's name.
                      required:
                        - name
                      description: A Secret in the operator's namespace, with the keys ssh-privatekey and known_hosts.
                    jumpHosts:
                      description: Hosts to go through, in order. The key of each is checked.
                      maxItems: 4
                      type: array
                      items:
                        type: object
                        properties:
                          host:
                            type: string
                            maxLength: 253
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$')
                                message: must be a host name or address, with no user or port
                            description: Its name or address.
                          port:
                            description: "Default: 22."
                            type: integer
                            minimum: 1
                            maximum: 65535
                          user:
                            description: "Default: the user that logs in at the site."
                            type: string
                            maxLength: 256
                            x-kubernetes-validations:
                              - rule: self.matches(r'^[^-[:space:][:cntrl:]][^[:space:][:cntrl:]]*$')
                                message: must be a user name
                          secretRef:
                            description: "Default: the Secret that logs in at the site."
                            type: object
                            properties:
                              name:
                                type: string
                                maxLength: 253
                                pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                description: The Secret's name.
                            required:
                              - name
                        required:
                          - host
                    client:
                      description: "openssh runs the ssh program, which can use user certificates and host authorities. Default: ssh2."
                      type: string
                      enum:
                        - ssh2
                        - openssh
                    loginShell:
                      description: "Start bash as a login shell, which gives it `module` at most sites. Default: true."
                      type: boolean
                    maxChannels:
                      description: "The most SSH sessions open at once. Default: 5."
                      type: integer
                      minimum: 1
                      maximum: 64
                    idleTimeout:
                      description: "How long a personal login stays connected with no work. Default: 2m."
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                          message: must be a length of time such as 30s, 2m or 1h30m
                  required:
                    - hosts
                    - user
                    - secretRef
                  description: How to reach the site.
                workDir:
                  type: string
                  maxLength: 4096
                  x-kubernetes-validations:
                    - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                      message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                  description: Where job directories go. The compute nodes must see it too. It may use ~, $HOME, $USER and $SCRATCH.
                keepJobDirectories:
                  description: Keep a job's directory when its HpcJob is deleted, and its batch script when it succeeds.
                  type: boolean
                setup:
                  description: bash lines run after logging in, such as `module load slurm`. Jobs inherit what they export.
                  maxItems: 64
                  type: array
                  items:
                    type: string
                    maxLength: 8192
                slurmPath:
                  description: The directory of Slurm's commands, if they aren't on the PATH.
                  type: string
                  maxLength: 4096
                  x-kubernetes-validations:
                    - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                      message: must be an absolute path with no colon
                maxSubmitsPerSecond:
                  description: "The most sbatch calls a second for each login. Default: no limit."
                  type: number
                  minimum: 0.01
                  x-kubernetes-validations:
                    - rule: self > 0.0
                      message: must be above 0; leave it out for no limit
                pollInterval:
                  description: "How often to run squeue when nothing is happening. Default: 30s."
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                      message: must be a length of time such as 30s, 2m or 1h30m
                minPollInterval:
                  description: "The shortest time between two polls, when jobs start, end or are cancelled. Default: 1s."
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                      message: must be a length of time such as 30s, 2m or 1h30m
                markerInterval:
                  description: "How often to list the directory in which jobs mark their start and end. While jobs only wait, that slows to every 10s. Give fractions of a second as in 0.2s; under 0.1s counts as 0.1s. Default: 0.5s."
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                      message: must be a length of time such as 30s, 2m or 1h30m
                lostAfter:
                  description: "How long Slurm may answer without knowing a job before it's Lost. Default: 10m."
                  type: string
                  maxLength: 32
                  x-kubernetes-validations:
                    - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                      message: must be a length of time such as 30s, 2m or 1h30m
                accounting:
                  description: "None never runs sacct, for a site where it always fails. Default: Auto, which finds out."
                  type: string
                  enum:
                    - Auto
                    - None
                jobNamePrefix:
                  description: Put before each job's name in Slurm, unless the name starts with it.
                  type: string
                  maxLength: 256
                  x-kubernetes-validations:
                    - rule: self.matches(r'^[^[:cntrl:]]+$')
                      message: must be a name on one line
                runtimes:
                  type: object
                  properties:
                    default:
                      description: "For jobs that have an image and name no runtime. Default: the first that is found."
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
                    gpuVendor:
                      description: "Chooses the flags that bring GPUs into a container. Default: nvidia."
                      type: string
                      enum:
                        - nvidia
                        - amd
                    charliecloud:
                      description: Charliecloud.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        format:
                          description: "How images are cached. Default: directory."
                          type: string
                          enum:
                            - directory
                            - squashfs
                    edf:
                      description: The CSCS Container Engine. path is that of Enroot, which pulls; extraArgs go to srun.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        baseEnvironments:
                          description: The EDFs that every job inherits from.
                          maxItems: 10
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        annotations:
                          type: object
                          additionalProperties:
                            type: string
                            maxLength: 4096
                          maxProperties: 64
                          description: 'Annotations for the Container Engine, such as com.hooks.cxi.enabled: "true".'
                    pyxis:
                      description: Pyxis. path is that of Enroot, which pulls; extraArgs go to srun.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    enroot:
                      description: Enroot without Pyxis.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    apptainer:
                      description: Apptainer.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    singularity:
                      description: SingularityCE.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    oci:
                      description: Slurm's --container. path is that of skopeo and umoci, which pull; extraArgs go to srun.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    podman:
                      description: Rootless Podman.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    podman-hpc:
                      description: podman-hpc.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    shifter:
                      description: Shifter.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                    sarus:
                      description: Sarus.
                      type: object
                      properties:
                        path:
                          description: The runtime's program, or its directory, if it isn't on the PATH.
                          type: string
                          maxLength: 4096
                          x-kubernetes-validations:
                            - rule: self.matches(r'^/[^:[:cntrl:]]*$')
                              message: must be an absolute path with no colon
                        extraArgs:
                          description: More flags for the command that starts each container.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                        gpuArgs:
                          description: Flags for jobs with GPUs, in place of the runtime's usual ones.
                          maxItems: 64
                          type: array
                          items:
                            type: string
                            maxLength: 1024
                  description: Container runtimes.
                images:
                  type: object
                  properties:
                    pullOn:
                      description: "Where images are pulled. Default: in the job's allocation."
                      type: string
                      enum:
                        - Allocation
                        - LoginNode
                    architecture:
                      description: "The compute nodes' architecture, for pulls on the login node. Default: what Slurm says of the partition."
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9_]+$')
                          message: must be as uname -m prints it, such as x86_64 or aarch64
                    maxAge:
                      description: "Cached images that no job has used for this long are removed. Default: 30d."
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                          message: must be a length of time such as 30s, 2m or 1h30m
                    maxSize:
                      description: "Past this size, a login's least recently used images are removed. Default: 200Gi."
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                          message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                  description: Pulling and caching images.
                uploads:
                  description: The folders that the plugin sends.
                  type: object
                  properties:
                    maxAge:
                      description: "How long one is kept after the last HpcJob that names it is gone. Default: 7d."
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([0-9]+([.][0-9]+)?[dhms])+$')
                          message: must be a length of time such as 30s, 2m or 1h30m
                mpi:
                  type: object
                  properties:
                    type:
                      description: For jobs that have spec.mpi and name no type.
                      type: string
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: self.matches(r'^[a-z0-9_]+$')
                          message: must be one that srun --mpi=list prints, such as pmix
                    mounts:
                      description: "For mpi.useHost: the libraries to mount in containers."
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
                    env:
                      description: "For mpi.useHost: variables such as LD_LIBRARY_PATH."
                      maxItems: 64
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
                            type: string
                            maxLength: 4096
                            description: Its value. A job's own env wins.
                        required:
                          - name
                          - value
                  description: The site's MPI.
                localScratch:
                  description: "Where node-local scratch directories are made. Default: /tmp."
                  type: string
                  maxLength: 4096
                  x-kubernetes-validations:
                    - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                      message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                defaults:
                  type: object
                  properties:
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
                  description: Values for jobs that leave them out.
                policy:
                  type: object
                  properties:
                    maxTimeLimit:
                      description: Caps every job's time limit.
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^(([0-9]+-)?[0-9]+(:[0-9]+){0,2}|([0-9]+([.][0-9]+)?[dhms])+|(?i)unlimited|infinite)$')"
                          message: must be a time such as 90m, 1h30m, 2d, "1-12:00:00", or a number of minutes
                    allowedPartitions:
                      description: "The partitions that jobs may use. Default: all."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedQos:
                      description: "The QOS that jobs may name. Default: all."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedAccounts:
                      description: "The Slurm accounts that jobs may name. Default: the tenant's account alone if it has one, else all."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedMountPaths:
                      description: "Site directories under which jobs may mount, copy and run. They may use $HOME, $USER and $SCRATCH. Default: all."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 4096
                    allowedImages:
                      description: "Patterns, with *, for the full form of an image, such as docker.io/library/*. Default: all."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedRuntimes:
                      description: "The runtimes that jobs may use; list host to allow it. Default: all."
                      maxItems: 16
                      type: array
                      items:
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
                    defaultImage:
                      description: For jobs that name no image, and don't ask for the runtime host.
                      type: string
                      maxLength: 1024
                      x-kubernetes-validations:
                        - rule: self.matches(r'^([A-Za-z0-9][A-Za-z0-9._:/@#-]*|[/~$][^[:cntrl:]]+)$')
                          message: must be an image reference such as example.org/team/app:1.2, or an absolute path at the site
                    requireContainer:
                      description: Refuse jobs that would run on the host.
                      type: boolean
                    allowedExtraArgs:
                      description: "The sbatch options allowed in extraArgs and #SBATCH lines, by long name. Replaces the default list."
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedSrunArgs:
                      description: The srun options allowed in srunArgs, by long name. Replaces the default list.
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedBurstBuffer:
                      description: 'How burst-buffer directives may start, such as "#DW jobdw". Default: none is allowed.'
                      maxItems: 256
                      type: array
                      items:
                        type: string
                        maxLength: 256
                    allowedS3Endpoints:
                      description: "The S3 servers that the operator may reach for jobs. Default: none."
                      maxItems: 16
                      type: array
                      items:
                        type: string
                        maxLength: 512
                        x-kubernetes-validations:
                          - rule: self.matches(r'^https?://[][A-Za-z0-9.:_-]+/?$')
                            message: must be a scheme, a host and perhaps a port, such as https://s3.example.org
                    maxArraySize:
                      description: The most elements in one array.
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    maxUploadSize:
                      description: "The most that one folder, or one copy into a job, may hold. 0Gi allows none. Default: 5Gi."
                      anyOf:
                        - type: integer
                        - type: string
                      x-kubernetes-int-or-string: true
                      maxLength: 32
                      x-kubernetes-validations:
                        - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                          message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                    allowExec:
                      description: "Allow kubectl hpc exec and shell. Default: true."
                      type: boolean
                    allowPortForward:
                      description: "Allow kubectl hpc port-forward. Default: true."
                      type: boolean
                    maxActiveJobs:
                      description: The most jobs that may be in Slurm at once. The rest wait, in fair order.
                      type: integer
                      minimum: 1
                      maximum: 100000000
                    requireQuota:
                      description: Refuse jobs that no ComputeQuota covers.
                      type: boolean
                    blockedNamespaces:
                      description: Namespaces whose jobs are refused, whatever tenants says.
                      maxItems: 1024
                      type: array
                      items:
                        type: string
                        maxLength: 253
                        pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                  description: What jobs may ask for.
                rates:
                  description: What a minute costs. The first match applies; with none, Slurm's billing TRES.
                  maxItems: 64
                  type: array
                  items:
                    type: object
                    properties:
                      partition:
                        description: Applies to this partition only.
                        anyOf:
                          - type: integer
                          - type: string
                        x-kubernetes-int-or-string: true
                        maxLength: 256
                        x-kubernetes-validations:
                          - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                            message: must be a name with no spaces
                      qos:
                        description: Applies to this QOS only.
                        anyOf:
                          - type: integer
                          - type: string
                        x-kubernetes-int-or-string: true
                        maxLength: 256
                        x-kubernetes-validations:
                          - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                            message: must be a name with no spaces
                      factor:
                        description: A flat cost for each minute, whatever the job was given.
                        type: number
                        minimum: 0
                        maximum: 1000000
                      weights:
                        description: The cost of a minute, summed over what the job was given. A weight left out is 0.
                        type: object
                        properties:
                          cpu:
                            description: For each CPU.
                            type: number
                            minimum: 0
                            maximum: 1000000
                          memoryGi:
                            description: For each GiB of memory.
                            type: number
                            minimum: 0
                            maximum: 1000000
                          gpu:
                            description: For each GPU whose type has no weight of its own.
                            type: number
                            minimum: 0
                            maximum: 1000000
                          gpuTypes:
                            description: For each GPU, by type, such as a100 or 3g.20gb.
                            type: object
                            additionalProperties:
                              type: number
                              minimum: 0
                              maximum: 1000000
                    x-kubernetes-validations:
                      - rule: "[has(self.factor), has(self.weights)].filter(set, set).size() <= 1"
                        message: set only one of factor, weights
                      - rule: has(self.factor) || has(self.weights)
                        message: set factor or weights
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
                tenants:
                  description: Who may use the cluster, and how. The first match applies; when set, other namespaces are refused.
                  maxItems: 256
                  type: array
                  items:
                    type: object
                    properties:
                      namespaces:
                        description: Its namespaces, by name.
                        maxItems: 1024
                        type: array
                        items:
                          type: string
                          maxLength: 253
                          pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                      namespaceSelector:
                        description: Its namespaces, by label.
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
                      user:
                        description: "The Unix account that its jobs run as. Default: the cluster's."
                        type: string
                        maxLength: 256
                        x-kubernetes-validations:
                          - rule: self.matches(r'^[^-[:space:][:cntrl:]][^[:space:][:cntrl:]]*$')
                            message: must be a user name
                      secretRef:
                        type: object
                        properties:
                          name:
                            type: string
                            maxLength: 253
                            pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                            description: The Secret's name.
                        required:
                          - name
                        description: A Secret in the operator's namespace, with the keys ssh-privatekey and known_hosts.
                      workDir:
                        description: "Where its job directories go. Default: the cluster's, resolved for its user."
                        type: string
                        maxLength: 4096
                        x-kubernetes-validations:
                          - rule: self.matches(r'^(/|(~|[$](HOME|SCRATCH)|[$][{](HOME|SCRATCH)[}])(/|$))[^[:cntrl:]]*$')
                            message: must be a path that starts with /, ~, $HOME or $SCRATCH, with no control characters
                      logins:
                        x-kubernetes-list-type: map
                        x-kubernetes-list-map-keys:
                          - owner
                        description: Personal accounts. Each runs one owner's jobs, and is connected only while it has work.
                        maxItems: 1024
                        type: array
                        items:
                          type: object
                          properties:
                            owner:
                              type: string
                              minLength: 1
                              maxLength: 1024
                              description: The Kubernetes user, as kubectl auth whoami prints it.
                            user:
                              type: string
                              pattern: ^[A-Za-z0-9_][A-Za-z0-9_.@\\$-]*$
                              maxLength: 256
                              description: The Unix account that their jobs run as.
                            secretRef:
                              description: "The Secret with that account's key. Default: the tenant's."
                              type: object
                              properties:
                                name:
                                  type: string
                                  maxLength: 253
                                  pattern: ^[a-z0-9]([-a-z0-9.]*[a-z0-9])?$
                                  description: The Secret's name.
                              required:
                                - name
                          required:
                            - owner
                            - user
                      requireLogin:
                        description: Refuse the jobs of all who aren't in logins, and those with no owner.
                        type: boolean
                      account:
                        description: The Slurm account that its jobs run under.
                        anyOf:
                          - type: integer
                          - type: string
                        x-kubernetes-int-or-string: true
                        maxLength: 256
                        x-kubernetes-validations:
                          - rule: type(self) in [int] || matches(self, r'^[^[:space:][:cntrl:]]+$')
                            message: must be a name with no spaces
                      costFactor:
                        description: "Multiplies what its jobs cost; 0 means unmetered. Default: 1."
                        type: number
                        minimum: 0
                        maximum: 1000000
                      maxActiveJobs:
                        description: The most jobs that its namespaces together may have in Slurm.
                        type: integer
                        minimum: 1
                        maximum: 100000000
                      defaults:
                        type: object
                        properties:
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
                        description: Values for jobs that leave them out.
                      maxTimeLimit:
                        description: Caps every job's time limit.
                        anyOf:
                          - type: integer
                          - type: string
                        x-kubernetes-int-or-string: true
                        maxLength: 32
                        x-kubernetes-validations:
                          - rule: "type(self) in [int] ? self >= 0 : matches(self, r'^(([0-9]+-)?[0-9]+(:[0-9]+){0,2}|([0-9]+([.][0-9]+)?[dhms])+|(?i)unlimited|infinite)$')"
                            message: must be a time such as 90m, 1h30m, 2d, "1-12:00:00", or a number of minutes
                      allowedPartitions:
                        description: "The partitions that jobs may use. Default: all."
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedQos:
                        description: "The QOS that jobs may name. Default: all."
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedAccounts:
                        description: "The Slurm accounts that jobs may name. Default: the tenant's account alone if it has one, else all."
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedMountPaths:
                        description: "Site directories under which jobs may mount, copy and run. They may use $HOME, $USER and $SCRATCH. Default: all."
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 4096
                      allowedImages:
                        description: "Patterns, with *, for the full form of an image, such as docker.io/library/*. Default: all."
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedRuntimes:
                        description: "The runtimes that jobs may use; list host to allow it. Default: all."
                        maxItems: 16
                        type: array
                        items:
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
                      defaultImage:
                        description: For jobs that name no image, and don't ask for the runtime host.
                        type: string
                        maxLength: 1024
                        x-kubernetes-validations:
                          - rule: self.matches(r'^([A-Za-z0-9][A-Za-z0-9._:/@#-]*|[/~$][^[:cntrl:]]+)$')
                            message: must be an image reference such as example.org/team/app:1.2, or an absolute path at the site
                      requireContainer:
                        description: Refuse jobs that would run on the host.
                        type: boolean
                      allowedExtraArgs:
                        description: "The sbatch options allowed in extraArgs and #SBATCH lines, by long name. Replaces the default list."
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedSrunArgs:
                        description: The srun options allowed in srunArgs, by long name. Replaces the default list.
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedBurstBuffer:
                        description: 'How burst-buffer directives may start, such as "#DW jobdw". Default: none is allowed.'
                        maxItems: 256
                        type: array
                        items:
                          type: string
                          maxLength: 256
                      allowedS3Endpoints:
                        description: "The S3 servers that the operator may reach for jobs. Default: none."
                        maxItems: 16
                        type: array
                        items:
                          type: string
                          maxLength: 512
                          x-kubernetes-validations:
                            - rule: self.matches(r'^https?://[][A-Za-z0-9.:_-]+/?$')
                              message: must be a scheme, a host and perhaps a port, such as https://s3.example.org
                      maxArraySize:
                        description: The most elements in one array.
                        type: integer
                        minimum: 1
                        maximum: 100000000
                      maxUploadSize:
                        description: "The most that one folder, or one copy into a job, may hold. 0Gi allows none. Default: 5Gi."
                        anyOf:
                          - type: integer
                          - type: string
                        x-kubernetes-int-or-string: true
                        maxLength: 32
                        x-kubernetes-validations:
                          - rule: type(self) in [string] && matches(self, r'^(?i)[0-9]+([.][0-9]+)?[kmgt]i?b?$')
                            message: must be a size with a unit, such as 4Gi or 500M (Kubernetes reads a bare number as bytes, Slurm as megabytes)
                      allowExec:
                        description: "Allow kubectl hpc exec and shell. Default: true."
                        type: boolean
                      allowPortForward:
                        description: "Allow kubectl hpc port-forward. Default: true."
                        type: boolean
                    x-kubernetes-validations:
                      - rule: has(self.namespaces) || has(self.namespaceSelector)
                        message: set namespaces or namespaceSelector
              required:
                - ssh
                - workDir
              description: The site, and the rules for jobs on it.
            status:
              type: object
              properties:
                observedGeneration:
                  default: -1
                  description: The generation that this status describes; -1 until first seen.
                  type: integer
                conditions:
                  description: Ready, with the cause when it is not.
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
                slurmVersion:
                  description: Slurm's version.
                  type: string
                accounting:
                  description: Whether sacct answers.
                  type: string
                  enum:
                    - Available
                    - Unavailable
                    - Disabled
                warnings:
                  description: What the site doesn't show, and rates that may not mean what they seem to.
                  type: array
                  items:
                    type: string
                rateHistory:
                  description: The last 32 values of spec.rates and spec.price, oldest first. A run is charged by the one in force at its start.
                  type: array
                  items:
                    type: object
                    properties:
                      since:
                        type: string
                        format: date-time
                        description: When the operator took them up, on the site's clock.
                      rates:
                        type: array
                        items:
                          type: object
                          properties:
                            partition:
                              description: The partition that it applied to.
                              anyOf:
                                - type: integer
                                - type: string
                              x-kubernetes-int-or-string: true
                              maxLength: 256
                            qos:
                              description: The QOS that it applied to.
                              anyOf:
                                - type: integer
                                - type: string
                              x-kubernetes-int-or-string: true
                              maxLength: 256
                            factor:
                              description: A flat cost for each minute, whatever the job was given.
                              type: number
                              minimum: 0
                              maximum: 1000000
                            weights:
                              description: The cost of a minute, summed over what the job was given. A weight left out is 0.
                              type: object
                              properties:
                                cpu:
                                  description: For each CPU.
                                  type: number
                                  minimum: 0
                                  maximum: 1000000
                                memoryGi:
                                  description: For each GiB of memory.
                                  type: number
                                  minimum: 0
                                  maximum: 1000000
                                gpu:
                                  description: For each GPU whose type has no weight of its own.
                                  type: number
                                  minimum: 0
                                  maximum: 1000000
                                gpuTypes:
                                  description: For each GPU, by type, such as a100 or 3g.20gb.
                                  type: object
                                  additionalProperties:
                                    type: number
                                    minimum: 0
                                    maximum: 1000000
                        description: spec.rates as it then was.
                      price:
                        description: spec.price as it then was.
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
                    required:
                      - since
                      - rates
                workDir:
                  description: spec.workDir as resolved at the site.
                  type: string
                partitions:
                  description: The partitions that the account sees.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The partition's name.
                      default:
                        description: Jobs that name no partition run here.
                        type: boolean
                      state:
                        type: string
                        description: UP, DOWN, DRAIN or INACTIVE.
                      maxTimeMinutes:
                        description: The longest time limit; absent if there is none.
                        type: integer
                      maxNodes:
                        description: The most nodes for one job.
                        type: integer
                      nodes:
                        description: How many nodes it has.
                        type: integer
                      largestNode:
                        description: The most that one of its nodes has of each.
                        type: object
                        properties:
                          cpus:
                            type: integer
                            description: CPUs.
                          memoryMi:
                            type: integer
                            description: Memory, in MiB.
                          gpus:
                            type: integer
                            description: GPUs.
                        required:
                          - cpus
                          - memoryMi
                          - gpus
                      billingWeights:
                        description: Its TRESBillingWeights; mem is for each MiB.
                        type: object
                        additionalProperties:
                          type: number
                      gpuTypes:
                        description: The types of GPU on its nodes.
                        type: array
                        items:
                          type: string
                      shardsPerGpu:
                        description: How many shards make one GPU.
                        type: number
                      allowedQos:
                        description: The QOS that it takes; absent if it takes all.
                        type: array
                        items:
                          type: string
                    required:
                      - name
                      - state
                qos:
                  description: The site's QOS and their limits.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
                        type: string
                        description: The QOS's name.
                      maxTimeMinutes:
                        description: The longest time limit.
                        type: integer
                      maxPerJob:
                        description: The most that one job may have, as Slurm writes it.
                        type: string
                      maxPerUser:
                        description: The most that a user's jobs may have together.
                        type: string
                      maxRunningJobs:
                        description: The most jobs that a user may run at once.
                        type: integer
                      maxSubmittedJobs:
                        description: The most jobs that a user may have in the queue.
                        type: integer
                    required:
                      - name
                logins:
                  description: The cluster's login and its tenants'.
                  type: array
                  items:
                    type: object
                    properties:
                      user:
                        type: string
                        description: The Unix account.
                      secret:
                        type: string
                        description: The Secret with its key.
                      reason:
                        description: Ready, or why it can't be used.
                        type: string
                      message:
                        description: The same in words.
                        type: string
                      personal:
                        description: It is, or was, in a tenant's logins.
                        type: boolean
                      idle:
                        description: A personal login with no work, which isn't connected. Its reason is the last one found.
                        type: boolean
                      retired:
                        description: No longer in the spec, and kept for the jobs that were sent through it.
                        type: boolean
                      workDirs:
                        description: Its workDirs as resolved, after the last 8 that it had before.
                        type: array
                        items:
                          type: string
                      sweptUntil:
                        description: Every run that ended before this is in the ledger.
                        type: string
                        format: date-time
                    required:
                      - user
                      - secret
                runtimes:
                  description: The runtimes found on the login node.
                  type: array
                  items:
                    type: object
                    properties:
                      name:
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
                        description: The runtime's name.
                      version:
                        description: Its version, if it tells.
                        type: string
                    required:
                      - name
              description: What the operator found at the site.
              default: {}
