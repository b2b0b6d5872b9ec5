# It keeps nothing on disk, since the scheduler fills a wiped queue again.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: roundcall-redis
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: redis }
spec:
  replicas: 1
  # Two at once would split the queue.
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: redis }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 5
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 999
        fsGroup: 999
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:7-bookworm
          args:
            [
              redis-server,
              --save,
              '',
              --maxmemory,
              384mb,
              --maxmemory-policy,
              noeviction,
              --requirepass,
              $(REDISCLI_AUTH),
            ]
          env:
            - name: REDISCLI_AUTH
              valueFrom: { secretKeyRef: { name: roundcall, key: redis-password } }
          ports:
            - { name: redis, containerPort: 6379 }
          livenessProbe:
            tcpSocket: { port: redis }
          readinessProbe:
            exec: { command: [sh, -c, redis-cli ping | grep -q PONG] }
            periodSeconds: 2
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 128Mi }
            limits: { memory: 512Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
---
apiVersion: v1
kind: Service
metadata:
  name: roundcall-redis
spec:
  selector: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: redis }
  ports:
    - { name: redis, port: 6379, targetPort: redis }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-redis
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: redis }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: roundcall }
            matchExpressions:
              - { key: app.kubernetes.io/component, operator: In, values: [api, scheduler, worker] }
      ports: [{ port: 6379 }]
