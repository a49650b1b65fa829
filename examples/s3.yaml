# The operator carries the data both ways, so the site needs no internet and never sees the key.
# The cluster must list the server in policy.allowedS3Endpoints.
apiVersion: hpcjob.dev/v1alpha1
kind: HpcJob
metadata:
  name: compress
spec:
  stageIn:
    - s3: { bucket: datasets, prefix: raw, secretRef: { name: s3 } }
      to: data
  script: gzip -r data && ls -R data >listing.txt
  artifacts:
    bundles:
      - name: compressed
        paths: [data]
        when: OnSuccess
        maxSize: 10Gi
        s3: { bucket: datasets, prefix: compressed, secretRef: { name: s3 } }
      - name: listing
        paths: [listing.txt]
        configMap: true
