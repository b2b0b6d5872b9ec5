apiVersion: apps/v1
kind: Deployment
metadata:
  name: roundcall-worker
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
spec:
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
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
        # With no capability, the icmp type can still ping, and the nfs type can connect from a low port.
        sysctls:
          - { name: net.ipv4.ping_group_range, value: 1000 1000 }
          - { name: net.ipv4.ip_unprivileged_port_start, value: '0' }
          # The ports that the policy opens for active FTP.
          - { name: net.ipv4.ip_local_port_range, value: 16384 65535 }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
      containers:
        - name: worker
          image: roundcall
          args: [worker, --host, 0.0.0.0, --port, '8080', --plugins, /etc/roundcall/plugins]
          env:
            - name: ROUNDCALL_SECRET
              valueFrom: { secretKeyRef: { name: roundcall, key: secret } }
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
          # No CPU limit: a throttled worker stalls, and its failures are void.
          resources:
            requests: { cpu: 500m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: ca, mountPath: /etc/roundcall/ca, readOnly: true }
            - { name: plugins, mountPath: /etc/roundcall/plugins, readOnly: true }
      volumes:
        - { name: tmp, emptyDir: { sizeLimit: 1Gi } }
        - { name: ca, configMap: { name: roundcall-ca, optional: true } }
        - name: plugins
          # Executable, for the script type.
          configMap: { name: roundcall-plugins, defaultMode: 365 }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: roundcall-worker
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: roundcall-worker
spec:
  scaleTargetRef: { apiVersion: apps/v1, kind: Deployment, name: roundcall-worker }
  minReplicas: 3
  maxReplicas: 12
  metrics:
    - type: Resource
      resource:
        name: cpu
        # A round's work comes in one burst, so a modest average already means a busy start.
        target: { type: Utilization, averageUtilization: 40 }
  behavior:
    scaleDown:
      stabilizationWindowSeconds: 900
      policies:
        - { type: Pods, value: 1, periodSeconds: 120 }
