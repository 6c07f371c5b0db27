apiVersion: v1
kind: Service
metadata:
  name: wgft
spec:
  selector: {app.kubernetes.io/name: wgft, app.kubernetes.io/component: api}
  ports:
    - {name: http, port: 80, targetPort: http}
