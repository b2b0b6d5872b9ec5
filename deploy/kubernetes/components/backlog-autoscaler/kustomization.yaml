# Scales the workers by the slots that wait for a verdict, in place of CPU.
# It needs prometheus-adapter, with the rule in deploy/monitoring/prometheus-adapter.yaml.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
patches:
  - target: { kind: HorizontalPodAutoscaler, name: roundcall-worker }
    patch: |-
      - op: replace
        path: /spec/metrics
        value:
          - type: External
            external:
              metric: { name: roundcall_average_backlog }
              target: { type: AverageValue, averageValue: '500' }
