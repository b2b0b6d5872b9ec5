# An idle pod in which staff run apply, admin, verify, export, backup and restore.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: roundcall-toolbox
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: toolbox }
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: toolbox }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: toolbox }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 5
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: toolbox
          image: roundcall
          command: [tini, --, sleep, infinity]
          env:
            - name: ROUNDCALL_SECRET
              valueFrom: { secretKeyRef: { name: roundcall, key: secret } }
            - name: ROUNDCALL_DATABASE_URL
              valueFrom: { secretKeyRef: { name: roundcall, key: database-url } }
            - name: ROUNDCALL_BACKUP_SECRET
              valueFrom: { secretKeyRef: { name: roundcall, key: backup-secret, optional: true } }
          resources:
            requests: { cpu: 10m, memory: 64Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: ca, mountPath: /etc/roundcall/ca, readOnly: true }
            - { name: plugins, mountPath: /etc/roundcall/plugins, readOnly: true }
            - { name: competition, mountPath: /etc/roundcall/competition, readOnly: true }
      volumes:
        - { name: tmp, emptyDir: { sizeLimit: 1Gi } }
        - { name: ca, configMap: { name: roundcall-ca, optional: true } }
        - name: plugins
          # Executable, for the script type.
          configMap: { name: roundcall-plugins, defaultMode: 365 }
        - name: competition
          secret: { secretName: roundcall-competition, optional: true }
