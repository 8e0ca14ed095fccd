{{- $flags := dict "listen" (print "0.0.0.0:" (include "pathcut.port.grpc" .)) "local-workers" "0" }}
{{- $secrets := dict }}
{{- $pod := dict "root" . "component" "coordinator" "flags" $flags "secrets" $secrets }}
{{- $postgres := .Values.store.postgres }}
{{- $sqlite := .Values.store.sqlite }}

{{- if $postgres.existingSecret }}
{{- $_ := set $flags "store-file" (print "/etc/pathcut/store/" $postgres.urlKey) }}
{{- $_ := set $secrets "store" (list $postgres.existingSecret) }}
{{- else }}
{{- $_ := set $flags "store" "sqlite:///var/lib/pathcut/pathcut.db" }}
{{- $amount := regexFind "^[0-9.]+" $sqlite.size }}
{{- $_ := set $flags "max-queued-bytes" (print (divf $amount 2 | toJson) (trimPrefix $amount $sqlite.size)) }}
{{- $_ := set $pod "claim" ($sqlite.existingClaim | default (print (include "pathcut.name" .) "-store")) }}
{{- /* /tmp is read-only. */}}
{{- $_ := set $pod "env" (list (dict "name" "SQLITE_TMPDIR" "value" "/var/lib/pathcut")) }}
{{- end }}

{{- if .Values.auth.enabled }}
{{- $_ := set $flags "client-tokens" "/etc/pathcut/auth/client-tokens" }}
{{- $_ := set $flags "worker-tokens" "/etc/pathcut/auth/worker-token" }}
{{- $_ := set $secrets "auth" (list (include "pathcut.tokenSecret" .) "client-tokens" "worker-token") }}
{{- else }}
{{- $_ := set $flags "allow-unauthenticated" true }}
{{- end }}

{{- if .Values.tls.existingSecret }}
{{- $_ := set $flags "tls-cert" "/etc/pathcut/tls/tls.crt" }}
{{- $_ := set $flags "tls-key" "/etc/pathcut/tls/tls.key" }}
{{- $_ := set $secrets "tls" (list .Values.tls.existingSecret "tls.crt" "tls.key") }}
{{- end -}}

apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pathcut.metadata" (list . "coordinator") | nindent 2 }}
spec:
  replicas: {{ .Values.coordinator.replicas }}
  strategy:
    {{- if $postgres.existingSecret }}
    type: RollingUpdate
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
    {{- else }}
    # The old pod must let go of the file before the new one can start.
    type: Recreate
    {{- end }}
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list . "coordinator") | nindent 6 }}
  template:
    {{- include "pathcut.serverPod" $pod | nindent 4 }}
