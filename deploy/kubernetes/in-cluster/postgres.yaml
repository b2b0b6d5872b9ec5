apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: roundcall-postgres
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: postgres }
spec:
  serviceName: roundcall-postgres
  replicas: 1
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: postgres }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: postgres }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 60
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile: { type: RuntimeDefault }
        # PostgreSQL refuses a folder whose mode was widened at a later mount.
        fsGroupChangePolicy: OnRootMismatch
      containers:
        - name: postgres
          image: postgres:17-bookworm
          args: [postgres, -c, max_connections=200, -c, shared_buffers=512MB, -c, max_wal_size=2GB]
          env:
            - { name: POSTGRES_USER, value: roundcall }
            - name: POSTGRES_PASSWORD
              valueFrom: { secretKeyRef: { name: roundcall, key: postgres-password } }
            - { name: PGDATA, value: /var/lib/postgresql/data/roundcall }
          ports:
            - { name: postgres, containerPort: 5432 }
          # No liveness probe, which would cut a crash recovery short.
          readinessProbe:
            exec: { command: [pg_isready, -h, 127.0.0.1, -U, roundcall] }
            periodSeconds: 3
            timeoutSeconds: 5
          resources:
            requests: { cpu: 500m, memory: 1Gi }
            limits: { memory: 3Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /var/lib/postgresql/data }
            - { name: sockets, mountPath: /var/run/postgresql }
            - { name: shared-memory, mountPath: /dev/shm }
            - { name: tmp, mountPath: /tmp }
      volumes:
        - { name: sockets, emptyDir: {} }
        - { name: shared-memory, emptyDir: { medium: Memory, sizeLimit: 256Mi } }
        - { name: tmp, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 20Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: roundcall-postgres
spec:
  clusterIP: None
  selector: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: postgres }
  ports:
    - { name: postgres, port: 5432, targetPort: postgres }
---
# Workers are not among these.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-postgres
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: postgres }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: roundcall }
            matchExpressions:
              - { key: app.kubernetes.io/component, operator: In, values: [api, scheduler, toolbox] }
      ports: [{ port: 5432 }]
