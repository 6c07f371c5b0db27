# Solves one job's sources in parts, one for each pod. See docs/deploy.md.
apiVersion: batch/v1
kind: Job
metadata:
  name: wgft-sweep
spec:
  completionMode: Indexed
  # Keep PARTS below equal to this.
  completions: 8
  parallelism: 4
  backoffLimitPerIndex: 2
  podFailurePolicy:
    rules:
      # A pod that is evicted runs again, however often.
      - action: Ignore
        onPodConditions: [{type: DisruptionTarget, status: "True"}]
      # Status 2 means that the job is not valid, which is so for every part.
      - action: FailJob
        onExitCodes: {containerName: wgft, operator: In, values: [2]}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: wgft
          image: registry.example.org/wgft:0.1.0
          workingDir: /sweep
          env: [{name: PARTS, value: "8"}]
          command: [sh, -ec]
          args:
            - |
              result=part-$JOB_COMPLETION_INDEX.json
              wgft solve job.json --part "$JOB_COMPLETION_INDEX/$PARTS" >"$result.new"
              mv "$result.new" "$result"
          # The solver takes its threads and its memory budget from these limits.
          resources:
            requests: {cpu: "2", memory: 8Gi}
            limits: {cpu: "2", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts: [{name: sweep, mountPath: /sweep}]
      volumes:
        # It holds job.json and the files that the job names, and must be ReadWriteMany.
        - name: sweep
          persistentVolumeClaim: {claimName: wgft-sweep}
