# roundcall with a PostgreSQL and a Redis that run elsewhere.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: roundcall
resources:
  - ../base
patches:
  # The cluster refuses this policy until the placeholder is replaced, and until then workers reach nothing.
  - target: { kind: NetworkPolicy, name: roundcall-worker }
    patch: |-
      - op: add
        path: /spec/egress/0/to/0/ipBlock/except/0
        value: REPLACE-WITH-THE-DATABASE-CIDR
