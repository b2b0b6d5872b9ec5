apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - scheduler.yaml
  - api.yaml
  - worker.yaml
  - toolbox.yaml
  - agent.yaml
  - network-policies.yaml
images:
  - name: roundcall
    newTag: 0.1.0
configMapGenerator:
  - name: roundcall-plugins
    literals:
      - services.js=// This competition has no plugins.
  # A pod's own /proc has the node's figures for these three.
  - name: roundcall-agent-checks
    literals:
      - 'cpu.yaml=instances: [{}]'
      - 'load.yaml=instances: [{}]'
      - 'memory.yaml=instances: [{}]'
