{{- /* Workers have no budget: an evicted one hands its work back. */}}
{{- if gt (int .Values.coordinator.replicas) 1 }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "pathcut.metadata" (list . "coordinator") | nindent 2 }}
spec:
  # With maxUnavailable, one replacement that is Pending would hold up every further eviction.
  minAvailable: 1
  # No pod is ready while the store is away, and that must not hold up a node's drain.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list . "coordinator") | nindent 6 }}
{{- end }}
