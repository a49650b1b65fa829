# A step of Argo Workflows that runs an HpcJob, and hands its results on. See docs/clients.md.
apiVersion: argoproj.io/v1alpha1
kind: Workflow
metadata:
  generateName: simulate-
spec:
  entrypoint: simulate
  templates:
    - name: simulate
      resource:
        action: create
        # The job goes with the workflow, and so is cancelled if that is deleted.
        setOwnerReference: true
        successCondition: status.phase == Succeeded
        failureCondition: status.phase in (Failed, Cancelled, Refused, Dropped)
        manifest: |
          apiVersion: hpcjob.dev/v1alpha1
          kind: HpcJob
          metadata:
            generateName: simulate-
          spec:
            script: echo '{"energy":42}' >"$HPCJOB_RESULTS"
            resources: { timeLimit: 5m }
      outputs:
        parameters:
          - name: energy
            valueFrom: { jsonPath: '{.status.results.energy}' }
