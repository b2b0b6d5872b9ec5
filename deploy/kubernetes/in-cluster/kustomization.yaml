# roundcall with its own PostgreSQL and Redis.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: roundcall
resources:
  - ../base
  - postgres.yaml
  - redis.yaml
