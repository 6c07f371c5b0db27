# The API and the workers. They are one list so that they can share settings by YAML anchors.
apiVersion: v1
kind: List
items:
  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      name: wgft-worker
    spec:
      selector:
        matchLabels: &worker {app.kubernetes.io/name: wgft, app.kubernetes.io/component: worker}
      template:
        metadata:
          labels: *worker
          annotations: &scrape {prometheus.io/scrape: "true", prometheus.io/port: "8080"}
        spec:
          automountServiceAccountToken: false
          # Kubernetes would otherwise set WGFT_* variables for the Service.
          enableServiceLinks: false
          # Longer than WGFT_SHUTDOWN_GRACE, after which running jobs are handed back.
          terminationGracePeriodSeconds: 40
          securityContext: &user
            runAsNonRoot: true
            runAsUser: 10001
            runAsGroup: 10001
            seccompProfile: {type: RuntimeDefault}
          containers:
            - name: wgft
              image: wgft
              args: [worker, --workers, "1"]
              envFrom: &settings
                - configMapRef: {name: wgft}
                - secretRef: {name: wgft-stores}
              ports: &ports [{name: http, containerPort: 8080}]
              # The solver takes its threads and its memory budget from these limits.
              resources:
                requests: {cpu: "2", memory: 8Gi}
                limits: {cpu: "2", memory: 8Gi}
              # A process waits up to 60 s for its database at the start. It must reach both stores
              # once, so that a rollout with wrong settings goes no further.
              startupProbe: &started
                httpGet: {path: /readyz, port: http}
                periodSeconds: 2
                timeoutSeconds: 5
                failureThreshold: 45
              livenessProbe: &alive
                httpGet: {path: /healthz, port: http}
                timeoutSeconds: 5
                failureThreshold: 6
              # All pods share the stores. During an outage they stay in the Service, and answer
              # with 503 and Retry-After.
              readinessProbe: &ready
                httpGet: {path: "/readyz?stores=false", port: http}
                periodSeconds: 5
                timeoutSeconds: 5
              securityContext: &confined
                allowPrivilegeEscalation: false
                readOnlyRootFilesystem: true
                capabilities: {drop: [ALL]}

  - apiVersion: apps/v1
    kind: Deployment
    metadata:
      name: wgft-api
    spec:
      replicas: 2
      strategy:
        rollingUpdate: {maxUnavailable: 0}
      selector:
        matchLabels: &api {app.kubernetes.io/name: wgft, app.kubernetes.io/component: api}
      template:
        metadata:
          labels: *api
          annotations: *scrape
        spec:
          automountServiceAccountToken: false
          enableServiceLinks: false
          terminationGracePeriodSeconds: 40
          securityContext: *user
          topologySpreadConstraints:
            - maxSkew: 1
              topologyKey: kubernetes.io/hostname
              whenUnsatisfiable: ScheduleAnyway
              labelSelector: {matchLabels: *api}
          containers:
            - name: wgft
              image: wgft
              args: [serve, --workers, "0"]
              envFrom: *settings
              env:
                - name: WGFT_TOKENS
                  valueFrom:
                    secretKeyRef: {name: wgft-tokens, key: WGFT_TOKENS}
              ports: *ports
              # The API reads uploaded meshes and samples fields, so it needs room for both.
              resources:
                requests: {cpu: 500m, memory: 1Gi}
                limits: {cpu: "2", memory: 4Gi}
              startupProbe: *started
              livenessProbe: *alive
              readinessProbe: *ready
              # The Service needs a moment to stop sending requests to a pod that is ending.
              lifecycle:
                preStop:
                  sleep: {seconds: 5}
              securityContext: *confined
