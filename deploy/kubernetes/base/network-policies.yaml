# Only Prometheus may connect to a roundcall pod, unless another policy says so.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-closed
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: monitoring }
      ports: [{ port: 8080 }]
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-api
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: api }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 8080 }]
---
# If the cluster refuses the policy below, this one leaves the workers with no way out, and so with no jobs.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-worker-closed
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
  policyTypes: [Egress]
---
# In active FTP, the team's server connects to a port that the check has opened for it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-active-ftp
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
  policyTypes: [Ingress]
  ingress:
    - ports: [{ port: 16384, endPort: 65535 }]
---
# A list of the teams' networks would turn any that was left out into an outage, so this one lists what is barred.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roundcall-worker
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: worker }
  policyTypes: [Egress]
  egress:
    - to:
        - ipBlock:
            cidr: 0.0.0.0/0
            # A cloud's metadata service hands out the node's credentials.
            except: [169.254.0.0/16]
        - ipBlock:
            cidr: ::/0
            except: ['fe80::/10', 'fd00:ec2::254/128']
        - podSelector:
            matchLabels: { app.kubernetes.io/name: roundcall, app.kubernetes.io/component: redis }
    - ports:
        - { port: 53, protocol: UDP }
        - { port: 53, protocol: TCP }
