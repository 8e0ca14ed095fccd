{{- range $component, $allowed := dict "coordinator" 1 "worker" "25%" }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "pathcut.metadata" (list $ $component) | nindent 2 }}
spec:
  # A share is rounded up, so one pod can always go, even the only one.
  maxUnavailable: {{ $allowed }}
  # No pod is ready while the store is away, and that must not hold up a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list $ $component) | nindent 6 }}
{{- end }}
