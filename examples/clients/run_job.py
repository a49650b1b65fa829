"""Runs the HpcJob in a manifest, and prints its results. Usage: run_job.py NAMESPACE FILE"""

import json
import sys
import time

import yaml
from kubernetes import client, config

FINAL_PHASES = {"Succeeded", "Failed", "Cancelled", "Refused", "Dropped"}


def run(namespace, manifest):
    """Gives the job's final status. Raises ApiException if it is invalid, or is deleted."""
    api = client.CustomObjectsApi()
    jobs = ("hpcjob.dev", "v1alpha1", namespace, "hpcjobs")
    # Without Strict, a misspelt field is dropped and the job runs without it.
    job = api.create_namespaced_custom_object(*jobs, manifest, field_validation="Strict")
    while job.get("status", {}).get("phase") not in FINAL_PHASES:
        time.sleep(2)
        job = api.get_namespaced_custom_object(*jobs, job["metadata"]["name"])
    return job["status"]


if __name__ == "__main__":
    config.load_config()
    with open(sys.argv[2], encoding="utf-8") as file:
        status = run(sys.argv[1], yaml.safe_load(file))
    if status["phase"] != "Succeeded":
        sys.exit(f"{status['phase']} ({status['reason']}): {status['message']}")
    print(json.dumps(status.get("results")))
