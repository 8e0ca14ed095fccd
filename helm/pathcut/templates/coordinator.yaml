{{- $flags := dict "listen" (print "0.0.0.0:" (include "pathcut.port.grpc" .)) "local-workers" "0" "memory" "$(POD_MEMORY)" }}
{{- with .Values.worker.autoscaling.slotsPerJob }}
{{- $_ := set $flags "max-job-demand" . }}
{{- end }}
{{- $secrets := dict }}
{{- $memory := dict "resourceFieldRef" (dict "resource" "limits.memory" "divisor" "1") }}
{{- $env := list (dict "name" "POD_MEMORY" "valueFrom" $memory) }}
{{- $pod := dict "root" . "component" "coordinator" "flags" $flags "secrets" $secrets "env" $env }}
{{- $postgres := .Values.store.postgres }}
{{- $file := "/var/lib/pathcut/pathcut.db" }}

{{- if $postgres.existingSecret }}
{{- $_ := set $flags "store-file" (print "/etc/pathcut/store/" $postgres.urlKey) }}
{{- $_ := set $secrets "store" (list $postgres.existingSecret) }}
{{- if $postgres.moveFromSqlite }}
{{- $_ := set $pod "moveStore" (list $file (print "@" (get $flags "store-file"))) }}
{{- end }}
{{- else }}
{{- $_ := set $flags "store" (print "sqlite://" $file) }}
{{- $bytes := include "pathcut.storeSize" . | include "pathcut.bytes" }}
{{- $_ := set $flags "max-queued-bytes" (div (mul $bytes 3) 4) }}
{{- end }}
{{- with include "pathcut.claim" . }}
{{- $_ := set $pod "claim" . }}
{{- /* /tmp is read-only. */}}
{{- $_ := set $pod "env" (append $env (dict "name" "SQLITE_TMPDIR" "value" (dir $file))) }}
{{- end }}

{{- $tokens := dict "worker-tokens" "worker-token" }}
{{- if .Values.auth.enabled }}
{{- $_ := set $tokens "client-tokens" "client-tokens" }}
{{- else if not .Values.tls.existingClientSecret }}
{{- $_ := set $flags "allow-unauthenticated" true }}
{{- end }}
{{- if .Values.auth.operatorToken }}
{{- $_ := set $tokens "operator-tokens" "operator-token" }}
{{- end }}
{{- range $flag, $key := $tokens }}
{{- $_ := set $flags $flag (print "/etc/pathcut/auth/" $key) }}
{{- end }}
{{- $_ := set $secrets "auth" (prepend (values $tokens | sortAlpha) (include "pathcut.tokenSecret" .)) }}

{{- with include "pathcut.tlsSecret" . }}
{{- $_ := set $flags "tls-cert" "/etc/pathcut/tls/tls.crt" }}
{{- $_ := set $flags "tls-key" "/etc/pathcut/tls/tls.key" }}
{{- $_ := set $secrets "tls" (list . "tls.crt" "tls.key") }}
{{- end }}
{{- with .Values.tls.existingClientSecret }}
{{- $_ := set $flags "tls-client-ca" "/etc/pathcut/client/ca.crt" }}
{{- $_ := set $secrets "client" (list . "ca.crt") }}
{{- end }}

{{- $capFlags := dict "priority" "max-priority" "timeLimit" "max-time-limit" "slots" "max-client-slots" "storedBytes" "max-client-bytes" }}
{{- range $cap, $value := (.Values.caps).default }}
{{- if ne (toString $value) "none" }}
{{- $_ := set $flags (get $capFlags $cap) $value }}
{{- end }}
{{- end }}
{{- if (.Values.caps).clients }}
{{- $_ := set $flags "client-caps" "/etc/pathcut/caps/caps" }}
{{- $_ := set $pod "caps" (print (include "pathcut.name" .) "-caps") }}
{{- end -}}

apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pathcut.metadata" (list . "coordinator") | nindent 2 }}
  annotations:
    pathcut/store: {{ include "pathcut.store" . | quote }}
spec:
  replicas: {{ .Values.coordinator.replicas }}
  strategy:
    # Two stores, or two releases, must never serve at once.
    type: Recreate
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list . "coordinator") | nindent 6 }}
  template:
    {{- include "pathcut.serverPod" $pod | nindent 4 }}
