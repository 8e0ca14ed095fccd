{{- $name := include "pathcut.ownClaim" . }}
{{- $live := lookup "v1" "PersistentVolumeClaim" .Release.Namespace $name }}
{{- $size := .Values.store.sqlite.size }}
{{- $class := .Values.store.sqlite.storageClass }}
{{- $isUsed := and (include "pathcut.claim" .) (not .Values.store.sqlite.existingClaim) }}

{{- /* Helm 3 cannot roll back to a revision with an object that exists outside the release. */}}
{{- $isKept := and (include "pathcut.isOwn" (list . $live)) (not $live.metadata.deletionTimestamp) }}
{{- if and $isKept (not $isUsed) }}
{{- $size = "0" }}
{{- $class = $live.spec.storageClassName }}
{{- end }}

{{- /* A claim cannot shrink, and may have been enlarged by hand. */}}
{{- with dig "spec" "resources" "requests" "storage" "" $live }}
{{- if gt (include "pathcut.bytes" . | int64) (include "pathcut.bytes" $size | int64) }}
{{- $size = . }}
{{- end }}
{{- end }}

{{- if or $isUsed $isKept }}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  {{- include "pathcut.metadata" (list . "store") | nindent 2 }}
  annotations:
    # Jobs and results outlive helm uninstall, and a change of store.
    helm.sh/resource-policy: keep
    argocd.argoproj.io/sync-options: Prune=false
spec:
  accessModes: [ReadWriteOnce]
  {{- with $class }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ quote $size }}
{{- end }}
