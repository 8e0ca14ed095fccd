{{- $pod := dict "root" . "component" "worker" "token" "worker-token" "secrets" dict }}
{{- $_ := set $pod "flags" (dict "coordinator" (include "pathcut.url" .) "slots" "$(POD_CPU)" "memory" "$(POD_MEMORY)") }}
{{- include "pathcut.addCredentials" $pod }}
{{- $env := list }}
{{- range $resource := list "cpu" "memory" }}
{{- $field := dict "resource" (printf "%s.%s" (include "pathcut.workerBound" (list $ $resource)) $resource) "divisor" "1" }}
{{- $env = append $env (dict "name" (print "POD_" (upper $resource)) "valueFrom" (dict "resourceFieldRef" $field)) }}
{{- end }}
{{- $_ := set $pod "env" $env }}
{{- $replicas := include "pathcut.workerReplicas" . | fromJson -}}

apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "pathcut.metadata" (list . "worker") | nindent 2 }}
  annotations:
    pathcut/replicas: {{ quote $replicas.asked }}
spec:
  {{- with $replicas.count }}
  replicas: {{ . }}
  {{- end }}
  strategy:
    type: RollingUpdate
    # Workers often fill their nodes, so an update must not depend on room for one more.
    rollingUpdate: {maxSurge: 25%, maxUnavailable: 1}
  selector:
    matchLabels:
      {{- include "pathcut.selector" (list . "worker") | nindent 6 }}
  template:
    {{- include "pathcut.serverPod" $pod | nindent 4 }}
