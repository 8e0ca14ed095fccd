apiVersion: v1
kind: Service
metadata:
  name: {{ include "pathcut.name" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "pathcut.labels" (list . "coordinator") | nindent 4 }}
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "pathcut.selector" (list . "coordinator") | nindent 4 }}
  ports:
    - name: grpc
      port: {{ include "pathcut.port.grpc" . }}
      targetPort: grpc
      appProtocol: {{ if include "pathcut.tlsSecret" . }}tls{{ else }}grpc{{ end }}
