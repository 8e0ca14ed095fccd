{{- if .Values.monitoring.alerts.enabled }}
{{- $rules := include "pathcut.withQueries" (list . "alerts.yaml") | fromYamlArray }}
{{- range $rules }}
{{- $_ := merge .labels (dict "namespace" $.Release.Namespace "release" $.Release.Name) }}
{{- end }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "pathcut.monitoringMetadata" (list . "alerts") | nindent 2 }}
spec:
  groups:
    - name: {{ include "pathcut.name" . }}
      rules:
        {{- toYaml $rules | nindent 8 }}
{{- end }}
