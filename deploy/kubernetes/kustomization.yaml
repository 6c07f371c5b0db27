# PostgreSQL, the bucket and two Secrets are yours to provide: see docs/deploy.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: wgft

resources:
  - deployments.yaml
  - service.yaml
  - autoscaler.yaml
  - disruption.yaml

images:
  - name: wgft
    newName: registry.example.org/wgft
    newTag: 0.1.0

configMapGenerator:
  - name: wgft
    literals:
      - WGFT_STORAGE_URL=s3://wgft/results
      - WGFT_SHUTDOWN_GRACE=20s
      - AWS_REGION=us-east-1
