{{/* Takes (list $ COMPONENT), and gives JSON. It is empty where Helm does not see the cluster. */}}
{{- define "pathcut.liveDeployment" -}}
{{- $name := printf "%s-%s" (include "pathcut.name" (first .)) (last .) }}
{{- lookup "apps/v1" "Deployment" (first .).Release.Namespace $name | toJson }}
{{- end }}

{{/* Takes a live Deployment. Whether Helm applies it on the server, and another has set its count. */}}
{{- define "pathcut.isScaledByAnother" -}}
{{- $isApplied := false }}
{{- $isUpdated := false }}
{{- range (.metadata).managedFields }}
{{- if eq .operation "Apply" }}
{{- $isApplied = true }}
{{- else if hasKey (dig "fieldsV1" "f:spec" dict .) "f:replicas" }}
{{- $isUpdated = true }}
{{- end }}
{{- end }}
{{- if and $isApplied $isUpdated }}true{{ end }}
{{- end }}

{{/*
The count for the workers' manifest, or nothing. "asked" is kept in the annotation pathcut/replicas,
and tells the next upgrade where the count came from. Gives {"count": …, "asked": …} in JSON.
*/}}
{{- define "pathcut.workerReplicas" -}}
{{- $live := include "pathcut.liveDeployment" (list . "worker") | fromJson }}
{{- $askedBefore := dig "metadata" "annotations" "pathcut/replicas" "" $live }}
{{- $liveCount := dig "spec" "replicas" 0 $live | int }}
{{- $mode := .Values.worker.autoscaling.mode }}
{{- if eq $mode "none" }}
  {{- /* What kubectl scale has set stays until the value changes. */}}
  {{- $asked := .Values.worker.replicas | int | toString }}
  {{- dict "asked" $asked "count" (eq $asked $askedBefore | ternary (toString $liveCount) $asked) | toJson }}
{{- else if and $live (eq $mode "hpa") (eq $liveCount 0) }}
  {{- /* An HPA leaves a Deployment of none alone. */}}
  {{- dict "asked" "as-found" "count" "1" | toJson }}
{{- else if or (not $live) (eq $askedBefore "none") (include "pathcut.isScaledByAnother" $live) }}
  {{- dict "asked" "none" | toJson }}
{{- else }}
  {{- /* If the count left the manifest now, it would fall to 1. */}}
  {{- dict "asked" "as-found" "count" (toString $liveCount) | toJson }}
{{- end }}
{{- end }}
