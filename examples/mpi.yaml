# Four ranks on two nodes add up their shares of an integral. It uses the site's Python and mpi4py.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: mpi
spec:
  command: [python3, pi.py]
  mpi: { type: pmix, distribution: block }
  resources: { nodes: 2, tasksPerNode: 2, timeLimit: 5m }
  files:
    - path: pi.py
      content: |
        import json, os
        from mpi4py import MPI

        world, steps = MPI.COMM_WORLD, 100_000
        share = sum(4 / (1 + ((i + 0.5) / steps) ** 2) for i in range(world.rank, steps, world.size))
        pi = world.allreduce(share) / steps
        nodes = world.gather(os.environ["SLURMD_NODENAME"])
        if world.rank == 0:
            with open(os.environ["HPCJOB_RESULTS"], "w") as results:
                json.dump({"pi": pi, "nodes": nodes}, results)
