{{/* Takes (list $ COMPONENT). A Job cannot be changed, so each revision has its own. */}}
{{- define "pathcut.jobName" -}}
{{- $root := first . }}
{{- $revision := list $root.Release.Revision $root.Chart.Version $root.Values | toJson }}
{{- printf "%s-%s-%s" (include "pathcut.name" $root) (last .) (sha256sum $revision | trunc 6) }}
{{- end }}

{{/*
A Job that runs a subcommand of pathcut-coordinator, and its account. Takes root, component, command,
flags, the rules of its Role, and hook, which may be empty.
*/}}
{{- define "pathcut.apiJob" -}}
{{- $root := .root }}
{{- $component := list $root .component }}
{{- $account := printf "%s-%s" (include "pathcut.name" $root) .component }}
{{- $binding := dict
  "roleRef" (dict "apiGroup" "rbac.authorization.k8s.io" "kind" "Role" "name" $account)
  "subjects" (list (dict "kind" "ServiceAccount" "name" $account "namespace" $root.Release.Namespace)) }}
{{- range $weight, $object := list
  (list "v1" "ServiceAccount" (dict "automountServiceAccountToken" false))
  (list "rbac.authorization.k8s.io/v1" "Role" (dict "rules" .rules))
  (list "rbac.authorization.k8s.io/v1" "RoleBinding" $binding) }}
---
apiVersion: {{ index $object 0 }}
kind: {{ index $object 1 }}
metadata:
  {{- include "pathcut.metadata" $component | nindent 2 }}
  {{- with $.hook }}
  annotations:
    helm.sh/hook: {{ . }}
    helm.sh/hook-weight: {{ quote $weight }}
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded,hook-failed
  {{- end }}
{{ index $object 2 | toYaml }}
{{- end }}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ include "pathcut.jobName" $component }}
  namespace: {{ $root.Release.Namespace | quote }}
  labels:
    {{- include "pathcut.labels" $component | nindent 4 }}
  {{- with .hook }}
  annotations:
    helm.sh/hook: {{ . }}
    helm.sh/hook-weight: "3"
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
    helm.sh/hook-output-log-policy: hook-failed
  {{- end }}
spec:
  {{- if .hook }}
  backoffLimit: 0
  activeDeadlineSeconds: 280
  ttlSecondsAfterFinished: 3600
  {{- end }}
  template:
    {{- include "pathcut.apiPod" (merge (dict "account" $account) .) | nindent 4 }}
{{- end }}

{{- define "pathcut.apiPod" -}}
metadata:
  # A mesh's sidecar would keep the Job from ending.
  labels:
    {{- include "pathcut.selector" (list .root .component) | nindent 4 }}
    sidecar.istio.io/inject: "false"
  annotations:
    linkerd.io/inject: disabled
spec:
  serviceAccountName: {{ .account }}
  automountServiceAccountToken: true
  {{- include "pathcut.podBasics" .root | nindent 2 }}
  {{- include "pathcut.placement" (pick .root.Values.coordinator "nodeSelector" "tolerations") | indent 2 }}
  restartPolicy: Never
  containers:
    - name: {{ .component }}
      {{- include "pathcut.containerBasics" .root | nindent 6 }}
      command: [pathcut-coordinator]
      args:
        - {{ .command }}
        {{- include "pathcut.args" .flags | indent 8 }}
      resources:
        requests: {cpu: 50m}
        limits: {memory: 64Mi}
      terminationMessagePolicy: FallbackToLogsOnError
{{- end }}
