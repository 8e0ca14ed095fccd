{{- $flags := dict "listen" (print "0.0.0.0:" (include "pathcut.port.grpc" .)) "local-workers" "0" "memory" "$(POD_MEMORY)" }}
{{- with .Values.worker.autoscaling.slotsPerJob }}
{{- $_ := set $flags "max-job-demand" . }}
{{- end }}
{{- $secrets := dict }}
{{- $memory := dict "resourceFieldRef" (dict "resource" "limits.memory" "divisor" "1") }}
{{- $env := list (dict "name" "POD_MEMORY" "valueFrom" $memory) }}
{{- $pod := dict "root" . "component" "coordinator" "flags" $flags "secrets" $secrets "env" $env }}
{{- $postgres := .Values.store.postgres }}
{{- $sqlite := .Values.store.sqlite }}

{{- if $postgres.existingSecret }}
{{- $_ := set $flags "store-file" (print "/etc/pathcut/store/" $postgres.urlKey) }}
{{- $_ := set $secrets "store" (list $postgres.existingSecret) }}
{{- else }}
{{- $_ := set $flags "store" "sqlite:///var/lib/pathcut/pathcut.db" }}
{{- $amount := regexFind "^[0-9.]+" $sqlite.size }}
{{- $_ := set $flags "max-queued-bytes" (print (mulf $amount 0.75 | toJson) (trimPrefix $amount $sqlite.size)) }}
{{- $_ := set $pod "claim" ($sqlite.existingClaim | default (print (include "pathcut.name" .) "-store")) }}
{{- /* /tmp is read-only. */}}
{{- $_ := set $pod "env" (append $env (dict "name" "SQLITE_TMPDIR" "value" "/var/lib/pathcut")) }}
{{- end }}

{{- if .Values.auth.enabled }}
{{- $_ := set $flags "client-tokens" "/etc/pathcut/auth/client-tokens" }}
{{- $_ := set $flags "worker-tokens" "/etc/pathcut/auth/worker-token" }}
{{- $_ := set $secrets "auth" (list (include "pathcut.tokenSecret" .) "client-tokens" "worker-token") }}
{{- if .Values.auth.operatorToken }}
{{- $_ := set $flags "operator-tokens" "/etc/pathcut/auth/operator-token" }}
{{- $_ := set $secrets "auth" (append $secrets.auth "operator-token") }}
{{- end }}
{{- else }}
{{- $_ := set $flags "allow-unauthenticated" true }}
{{- end }}

{{- if .Values.tls.existingSecret }}
{{- $_ := set $flags "tls-cert" "/etc/pathcut/tls/tls.crt" }}
{{- $_ := set $flags "tls-key" "/etc/pathcut/tls/tls.key" }}
{{- $_ := set $secrets "tls" (list .Values.tls.existingSecret "tls.crt" "tls.key") }}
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
spec:
  replicas: {{ .Values.coordinator.replicas }}
  strategy:
    # A new pod is not ready while one of an older release uses the store, or while any has SQLite's
    # file. A rolling update would wait for it for ever.
    type: Recreate
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list . "coordinator") | nindent 6 }}
  template:
    {{- include "pathcut.serverPod" $pod | nindent 4 }}
