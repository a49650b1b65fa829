name: cached-app
x-slurm:
  time: '00:30:00'
  cpus_per_task: 4
  mem: 8G
  cache_dir: /shared/hpc-compose-cache
services:
  redis:
    image: redis:7
    command: [redis-server, --save, '']
    readiness: { type: tcp, port: 6379, timeout_seconds: 30 }
    x-slurm:
      failure_policy: { mode: restart_on_failure, max_restarts: 2 }
  main:
    image: python:3.12-slim
    command: python -m app
    working_dir: /app
    environment:
      LOG_LEVEL: ${LOG_LEVEL:-info}
    volumes:
      - $SCRATCH/app:/app:ro
    depends_on:
      redis: { condition: service_healthy }
