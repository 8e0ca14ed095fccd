{{- /* Refuses values that the schema allows one by one, but that cannot work together. */}}
{{- $scaling := .Values.worker.autoscaling }}

{{- if and (gt (int .Values.coordinator.replicas) 1) (not .Values.store.postgres.existingSecret) }}
{{- fail "coordinator.replicas is above 1, but the store is SQLite, a file that only one coordinator can open: set store.postgres.existingSecret, or keep one replica" }}
{{- end }}

{{- if and (ne $scaling.mode "none") (gt (int $scaling.minReplicas) (int $scaling.maxReplicas)) }}
{{- fail "worker.autoscaling.minReplicas is above maxReplicas" }}
{{- end }}

{{- if and (eq $scaling.mode "keda") (not $scaling.keda.prometheusUrl) }}
{{- fail "KEDA reads the queued work from Prometheus: set worker.autoscaling.keda.prometheusUrl" }}
{{- end }}

{{- if and .Values.auth.existingSecret (not .Values.auth.enabled) }}
{{- fail "auth.existingSecret is set, but auth.enabled is false, which would let anyone in" }}
{{- end }}

{{- if and .Values.tls.existingClientSecret (not .Values.tls.existingSecret) }}
{{- fail "tls.existingClientSecret is set, but TLS is off: set tls.existingSecret too" }}
{{- end }}

{{- if and .Values.auth.operatorToken (not .Values.auth.enabled) }}
{{- fail "auth.operatorToken needs auth.enabled" }}
{{- end }}

{{- range $component := list "coordinator" "worker" }}
{{- if hasKey ((get $.Values $component).flags | default dict) "drain-timeout" }}
{{- fail (printf "set drainSeconds in place of %s.flags.drain-timeout, so that the grace period follows" $component) }}
{{- end }}
{{- end }}
