apiVersion: apps/v1
kind: Deployment
metadata:
  name: roundcall-scheduler
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: scheduler }
spec:
  # One leads and the other stands by.
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: scheduler }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: scheduler }
      annotations: { prometheus.io/scrape: 'true', prometheus.io/port: '8080' }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 20
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: scheduler }
      containers:
        - name: scheduler
          image: roundcall
          args: [scheduler, --host, 0.0.0.0, --port, '8080']
          env:
            - name: ROUNDCALL_SECRET
              valueFrom: { secretKeyRef: { name: roundcall, key: secret } }
            - name: ROUNDCALL_DATABASE_URL
              valueFrom: { secretKeyRef: { name: roundcall, key: database-url } }
            - name: ROUNDCALL_REDIS_URL
              valueFrom: { secretKeyRef: { name: roundcall, key: redis-url } }
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: { cpu: 100m, memory: 192Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: ca, mountPath: /etc/roundcall/ca, readOnly: true }
      volumes:
        - { name: ca, configMap: { name: roundcall-ca, optional: true } }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: roundcall-scheduler
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: scheduler }
