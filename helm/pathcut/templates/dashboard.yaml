{{- if .Values.monitoring.dashboard.enabled }}
{{- $source := dict "type" "prometheus" "uid" "${datasource}" }}
{{- $panels := list }}
{{- range $index, $panel := include "pathcut.withQueries" (list . "panels.yaml") | fromYamlArray }}
{{- $targets := list }}
{{- range $legend, $query := $panel.queries }}
{{- $targets = append $targets (dict "refId" (printf "%c" (add 65 (len $targets))) "legendFormat" $legend "expr" $query) }}
{{- end }}
{{- $panels = append $panels (dict
  "id" (add1 $index) "type" "timeseries" "title" $panel.title "datasource" $source "targets" $targets
  "gridPos" (dict "w" 8 "h" 8 "x" (mul 8 (mod $index 3)) "y" (mul 8 (div $index 3)))
  "fieldConfig" (dict "defaults" (dict "unit" $panel.unit "min" 0) "overrides" list)) }}
{{- end }}
{{- $release := printf "%s/%s" .Release.Namespace .Release.Name }}
{{- $dashboard := dict
  "title" (print "pathcut " $release) "uid" (print "pathcut-" (sha256sum $release | trunc 12))
  "schemaVersion" 39 "refresh" "30s" "time" (dict "from" "now-3h" "to" "now") "panels" $panels
  "templating" (dict "list" (list (dict "name" "datasource" "type" "datasource" "query" "prometheus"))) }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "pathcut.monitoringMetadata" (list . "dashboard") | nindent 2 }}
    {{- if not (.Values.monitoring.labels).grafana_dashboard }}
    grafana_dashboard: "1"
    {{- end }}
data:
  {{ .Release.Namespace }}-{{ include "pathcut.name" . }}.json: |
    {{- toPrettyJson $dashboard | nindent 4 }}
{{- end }}
