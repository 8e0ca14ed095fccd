{{- /* Refuses values that the schema allows one by one, but that cannot work together or would lose batches. */}}
{{- $scaling := .Values.worker.autoscaling }}
{{- $postgres := .Values.store.postgres }}

{{- if and (gt (int .Values.coordinator.replicas) 1) (not $postgres.existingSecret) }}
{{- fail "coordinator.replicas is above 1, but the store is SQLite, a file that only one coordinator can open: set store.postgres.existingSecret, or keep one replica" }}
{{- end }}

{{- if $postgres.moveFromSqlite }}
{{- if not $postgres.existingSecret }}
{{- fail "store.postgres.moveFromSqlite needs store.postgres.existingSecret" }}
{{- else if gt (int .Values.coordinator.replicas) 1 }}
{{- fail "only one coordinator can mount the claim for store.postgres.moveFromSqlite: add more once it is ready, and set that back to false" }}
{{- end }}
{{- end }}

{{- $from := include "pathcut.liveStore" . }}
{{- $to := include "pathcut.store" . }}
{{- if not (has $from (list "" $to (print "claim/" (include "pathcut.claim" .)) .Values.store.replaces)) }}
{{- $advice := printf "Copy them with `pathcut-coordinator copy-store` or give them up, and then set store.replaces=%s" $from }}
{{- if and (hasPrefix "claim/" $from) $postgres.existingSecret }}
{{- $advice = print "To move them, keep store.postgres.moveFromSqlite=true until the coordinator is ready. Or else: " $advice }}
{{- end }}
{{- fail (printf "the store would change to %s, and leave the batches in %s behind. %s" $to $from $advice) }}
{{- end }}

{{- if and (ne $scaling.mode "none") (gt (int $scaling.minReplicas) (int $scaling.maxReplicas)) }}
{{- fail "worker.autoscaling.minReplicas is above maxReplicas" }}
{{- end }}

{{- if and (eq $scaling.mode "keda") (not $scaling.keda.prometheusUrl) }}
{{- fail "KEDA reads the queued work from Prometheus: set worker.autoscaling.keda.prometheusUrl" }}
{{- end }}

{{- if and .Values.auth.existingSecret (not .Values.auth.enabled) (not .Values.tls.existingClientSecret) }}
{{- fail "auth.existingSecret is set, but auth.enabled is false, which would let anyone in" }}
{{- end }}

{{- if and (or .Values.tls.existingSecret .Values.tls.existingClientSecret) (not (include "pathcut.tlsSecret" .)) }}
{{- fail "a Secret is named under tls, but tls.enabled is false" }}
{{- end }}

{{- if and .Values.tls.existingSecret .Values.tls.hosts }}
{{- fail "tls.hosts are for the generated certificate, but tls.existingSecret is set" }}
{{- end }}

{{- if and .Values.auth.operatorToken (not .Values.auth.enabled) }}
{{- fail "auth.operatorToken needs auth.enabled" }}
{{- end }}

{{- range $component := list "coordinator" "worker" }}
{{- if hasKey ((get $.Values $component).flags | default dict) "drain-timeout" }}
{{- fail (printf "set drainSeconds in place of %s.flags.drain-timeout, so that the grace period follows" $component) }}
{{- end }}
{{- end }}
