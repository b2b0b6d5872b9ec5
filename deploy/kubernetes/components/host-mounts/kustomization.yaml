# Lets the agents see each node's own disks and network. Only the "privileged" Pod Security level admits it.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
configMapGenerator:
  - name: roundcall-agent-checks
    behavior: merge
    literals:
      - 'disk.yaml=instances: [{}]'
      - 'network.yaml=instances: [{}]'
patches:
  - target: { kind: DaemonSet, name: roundcall-agent }
    patch: |-
      apiVersion: apps/v1
      kind: DaemonSet
      metadata: { name: roundcall-agent }
      spec:
        template:
          spec:
            containers:
              - name: agent
                env:
                  - { name: ROUNDCALL_AGENT_PROC, value: /host/proc }
                  - { name: ROUNDCALL_AGENT_ROOT, value: /host/root }
                volumeMounts:
                  - { name: proc, mountPath: /host/proc, readOnly: true }
                  - { name: root, mountPath: /host/root, readOnly: true }
            volumes:
              - { name: proc, hostPath: { path: /proc, type: Directory } }
              - { name: root, hostPath: { path: /, type: Directory } }
