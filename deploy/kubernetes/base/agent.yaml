apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: roundcall-agent
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: agent }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: agent }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: agent }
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
      tolerations:
        - { operator: Exists, effect: NoSchedule }
      containers:
        - name: agent
          image: roundcall
          args: [agent, run, --host, 0.0.0.0, --port, '8080']
          env:
            - { name: ROUNDCALL_URL, value: 'http://roundcall-api' }
            - name: ROUNDCALL_TOKEN
              valueFrom: { secretKeyRef: { name: roundcall-agent, key: token } }
            - name: ROUNDCALL_AGENT_HOSTNAME
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
            - { name: ROUNDCALL_AGENT_CONFIG, value: /etc/roundcall/agent }
            - { name: ROUNDCALL_AGENT_STATE, value: /var/lib/roundcall/state }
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
            requests: { cpu: 20m, memory: 96Mi }
            limits: { memory: 384Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: checks, mountPath: /etc/roundcall/agent/conf.d, readOnly: true }
            - { name: state, mountPath: /var/lib/roundcall }
      volumes:
        - { name: checks, configMap: { name: roundcall-agent-checks } }
        - { name: state, emptyDir: { sizeLimit: 256Mi } }
