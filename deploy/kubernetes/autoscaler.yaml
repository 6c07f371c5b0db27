# The metric comes from the rule in ../prometheus-adapter.yaml.
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: wgft-worker
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: wgft-worker}
  minReplicas: 1
  maxReplicas: 20
  metrics:
    - type: External
      external:
        metric: {name: wgft_jobs_unfinished}
        target: {type: AverageValue, averageValue: "2"}
  behavior:
    # A worker that is removed loses its cache and hands its job back, so shrink slowly.
    scaleDown:
      stabilizationWindowSeconds: 600
      policies:
        - {type: Pods, value: 1, periodSeconds: 60}
