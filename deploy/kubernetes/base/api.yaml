apiVersion: apps/v1
kind: Deployment
metadata:
  name: roundcall-api
  labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
  template:
    metadata:
      labels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
      annotations: { prometheus.io/scrape: 'true', prometheus.io/port: '8080' }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 30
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
            matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
      containers:
        - name: api
          image: roundcall
          args: [api, --host, 0.0.0.0, --port, '8080']
          env:
            - name: ROUNDCALL_SECRET
              valueFrom: { secretKeyRef: { name: roundcall, key: secret } }
            - name: ROUNDCALL_DATABASE_URL
              valueFrom: { secretKeyRef: { name: roundcall, key: database-url } }
            - name: ROUNDCALL_REDIS_URL
              valueFrom: { secretKeyRef: { name: roundcall, key: redis-url } }
            - name: ROUNDCALL_ADMIN_TOKEN
              valueFrom: { secretKeyRef: { name: roundcall, key: admin-token, optional: true } }
            # The Ingress is the one proxy in front.
            - { name: ROUNDCALL_TRUST_PROXY, value: '1' }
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
            # The pages need only the database, so a lost queue must not take them out of service.
            httpGet: { path: '/readyz?exclude=queue', port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # The Ingress needs a moment to stop sending requests.
            preStop: { exec: { command: [sleep, '5'] } }
          resources:
            requests: { cpu: 500m, memory: 384Mi }
            limits: { memory: 1536Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tmp, mountPath: /tmp }
            - { name: ca, mountPath: /etc/roundcall/ca, readOnly: true }
      volumes:
        - { name: tmp, emptyDir: { sizeLimit: 1Gi } }
        - { name: ca, configMap: { name: roundcall-ca, optional: true } }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: roundcall-api
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
---
apiVersion: v1
kind: Service
metadata:
  name: roundcall-api
spec:
  selector: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
  ports:
    - { name: http, port: 80, targetPort: http }
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  name: roundcall
  annotations:
    # For ingress-nginx. Other controllers have their own ways to allow large posts and long streams.
    # A submission may hold 20 files of 50 MiB, and the API refuses a larger one itself.
    nginx.ingress.kubernetes.io/proxy-body-size: 1100m
    nginx.ingress.kubernetes.io/proxy-request-buffering: 'off'
    nginx.ingress.kubernetes.io/proxy-buffering: 'off'
spec:
  ingressClassName: nginx
  tls:
    - { hosts: [scoring.example], secretName: roundcall-tls }
  rules:
    - host: scoring.example
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: roundcall-api, port: { name: http } }
