{{/* Takes (list $ COMPONENT). The Operator and the usual annotation-based setups both set these labels. */}}
{{- define "pathcut.series" -}}
namespace="{{ (first .).Release.Namespace }}",pod=~"{{ include "pathcut.name" (first .) }}-{{ last . }}-.+"
{{- end }}

{{/*
Takes (list $ METRIC), for a gauge of the whole store. Every coordinator reports the same number, so
a sum would multiply it. One that has lost the store repeats its last reading, and is left out.
*/}}
{{- define "pathcut.storeWide" -}}
{{- $series := include "pathcut.series" (list (first .) "coordinator") -}}
max({{ last . }}{ {{- $series -}} } and pathcut_store_up{ {{- $series -}} } == 1)
{{- end }}

{{/* Takes (list $ NAME). */}}
{{- define "pathcut.monitoringMetadata" -}}
{{ include "pathcut.metadata" . }}
{{- with (first .).Values.monitoring.labels }}
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{/* Takes (list $ FILE), and fills in the placeholders of a file in monitoring/. */}}
{{- define "pathcut.withQueries" -}}
{{- $root := first . }}
{{- $text := $root.Files.Get (print "monitoring/" (last .)) }}
{{- range list "queued_work" "unfinished_jobs" "queued_bytes" "stored_bytes" "store_capacity_bytes" }}
{{- $text = replace (print "$" .) (include "pathcut.storeWide" (list $root (print "pathcut_" .))) $text }}
{{- end }}
{{- range list "coordinator" "worker" }}
{{- $text = replace (printf "$%ss" .) (include "pathcut.series" (list $root .)) $text }}
{{- end }}
{{- $text }}
{{- end }}
