{{/* Short enough that a pod's name keeps its component, which the metric queries match. */}}
{{- define "pathcut.name" -}}
{{- $name := contains "pathcut" .Release.Name | ternary .Release.Name (print .Release.Name "-pathcut") -}}
{{- if not (regexMatch "^[a-z]" $name) }}{{ $name = print "pathcut-" .Release.Name }}{{ end -}}
{{- if gt (len $name) 40 -}}
{{- $name = printf "%s-%s" (trunc 33 $name | trimAll "-.") (sha256sum $name | trunc 6) -}}
{{- end -}}
{{- replace "." "-" $name -}}
{{- end }}

{{- define "pathcut.port.grpc" }}7404{{ end }}
{{- define "pathcut.port.health" }}7405{{ end }}
{{- define "pathcut.port.metrics" }}7406{{ end }}

{{- define "pathcut.host" }}{{ include "pathcut.name" . }}.{{ .Release.Namespace }}.svc{{ end }}

{{- define "pathcut.scheme" }}{{ if include "pathcut.tlsSecret" . }}https{{ else }}http{{ end }}{{ end }}

{{- define "pathcut.url" -}}
{{ include "pathcut.scheme" . }}://{{ include "pathcut.host" . }}:{{ include "pathcut.port.grpc" . }}
{{- end }}

{{- define "pathcut.ownTokenSecret" }}{{ include "pathcut.name" . }}-tokens{{ end }}

{{- define "pathcut.tokenSecret" -}}
{{ .Values.auth.existingSecret | default (include "pathcut.ownTokenSecret" .) }}
{{- end }}

{{/* Empty if TLS is off. With --reuse-values, a release of 0.2 has no tls.enabled. */}}
{{- define "pathcut.tlsSecret" -}}
{{- if ne (toString .Values.tls.enabled) "false" }}
{{- .Values.tls.existingSecret | default (print (include "pathcut.name" .) "-tls") }}
{{- end }}
{{- end }}

{{/* Takes (list $ OBJECT), with what lookup has found. Whether this release has made it. */}}
{{- define "pathcut.isOwn" -}}
{{- if eq (dig "metadata" "annotations" "meta.helm.sh/release-name" "" (last .)) (first .).Release.Name }}true{{ end }}
{{- end }}

{{- define "pathcut.releaseSelector" -}}
app.kubernetes.io/name: pathcut
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{/* The next three take (list $ COMPONENT). A selector cannot change in an upgrade. */}}
{{- define "pathcut.selector" -}}
{{ include "pathcut.releaseSelector" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "pathcut.labels" -}}
{{- $root := first . -}}
{{ include "pathcut.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" }}
{{- end }}

{{/* It ends with the labels, so that more can follow. */}}
{{- define "pathcut.metadata" -}}
{{- $root := first . -}}
name: {{ include "pathcut.name" $root }}-{{ last . }}
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "pathcut.labels" . | nindent 2 }}
{{- end }}
