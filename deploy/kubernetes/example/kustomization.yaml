# Copy this folder beside itself, and make it yours. docs/deploy.md gives the commands.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: roundcall
resources:
  - ../in-cluster
# components:
#   - ../components/backlog-autoscaler
#   - ../components/host-mounts
images:
  - name: roundcall
    newName: registry.example/roundcall
secretGenerator:
  # It holds the teams' first passwords, so workers never see it. List each pool's CSV file too.
  - name: roundcall-competition
    files:
      - competition/competition.yaml
configMapGenerator:
  - name: roundcall-plugins
    behavior: replace
    files:
      - plugins/services.ts
patches:
  - target: { kind: Ingress, name: roundcall }
    patch: |-
      - { op: replace, path: /spec/ingressClassName, value: nginx }
      - { op: replace, path: /spec/rules/0/host, value: scoring.example }
      - { op: replace, path: /spec/tls/0/hosts/0, value: scoring.example }
