{{- with (.Values.caps).clients }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "pathcut.metadata" (list $ "caps") | nindent 2 }}
data:
  caps: |
    {{- range $name, $caps := . }}
    {{ $name }}
    {{- range $cap, $value := $caps }} {{ kebabcase $cap }}={{ toJson $value | trimAll "\"" }}{{ end }}
    {{- end }}
{{- end }}
