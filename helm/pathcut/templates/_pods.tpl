{{/* What every pod's spec starts with. With the next, it meets the restricted Pod Security profile. */}}
{{- define "pathcut.podBasics" -}}
# A Service named pathcut would add PATHCUT_* variables, the prefix that the flags read.
enableServiceLinks: false
{{- $context := dict "runAsNonRoot" true "seccompProfile" (dict "type" "RuntimeDefault") }}
{{- $_ := set $context "fsGroupChangePolicy" "OnRootMismatch" }}
securityContext:
  {{- mergeOverwrite $context (.Values.podSecurityContext | default dict) | toYaml | nindent 2 }}
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end }}

{{- define "pathcut.containerBasics" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]
{{- end }}

{{/* Takes a component's values. */}}
{{- define "pathcut.placement" -}}
{{- range $key, $value := pick . "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
{{- if $value }}
{{ dict $key $value | toYaml }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes flags by name. Helm would print a large number as 1e+07, and JSON does not. */}}
{{- define "pathcut.args" -}}
{{- range $name, $value := . }}
{{- if kindIs "string" $value }}
- {{ printf "--%s=%s" $name $value | quote }}
{{- else if not (kindIs "bool" $value) }}
- {{ printf "--%s=%s" $name (toJson $value) | quote }}
{{- else if $value }}
- --{{ $name }}
{{- end }}
{{- end }}
{{- end }}

{{/*
Takes a map from a folder in /etc/pathcut to (list SECRET KEY...); no key means all of them.
The files belong to root and to fsGroup. They are not mounted by subPath, which would hide changes.
*/}}
{{- define "pathcut.secretVolumes" -}}
{{- range $folder, $source := . }}
- name: {{ $folder }}
  secret:
    secretName: {{ first $source | quote }}
    defaultMode: 288 # 0440
    {{- with rest $source }}
    items:
      {{- range . }}
      - {key: {{ . }}, path: {{ . }}}
      {{- end }}
    {{- end }}
{{- end }}
{{- end }}

{{- define "pathcut.secretMounts" -}}
{{- range $folder, $_ := . }}
- {name: {{ $folder }}, mountPath: /etc/pathcut/{{ $folder }}, readOnly: true}
{{- end }}
{{- end }}

{{/* Adds to .flags and .secrets what a caller of the coordinator needs. .token is its key. */}}
{{- define "pathcut.addCredentials" -}}
{{- if or .root.Values.auth.enabled (eq .token "worker-token") }}
{{- $_ := set .flags "token-file" (print "/etc/pathcut/auth/" .token) }}
{{- $_ := set .secrets "auth" (list (include "pathcut.tokenSecret" .root) .token) }}
{{- end }}
{{- with include "pathcut.tlsSecret" .root }}
{{- $_ := set $.flags "tls-ca" "/etc/pathcut/tls/ca.crt" }}
{{- $_ := set $.secrets "tls" (list . "ca.crt") }}
{{- end }}
{{- with .root.Values.tls.existingClientSecret }}
{{- $_ := set $.flags "tls-cert" "/etc/pathcut/client/tls.crt" }}
{{- $_ := set $.flags "tls-key" "/etc/pathcut/client/tls.key" }}
{{- $_ := set $.secrets "client" (list . "tls.crt" "tls.key") }}
{{- end }}
{{- end }}

{{/*
The pod template of either server. Takes root, component, flags, secrets, env, claim and caps, and
in moveStore the arguments of a move that comes first.
*/}}
{{- define "pathcut.serverPod" -}}
{{- $root := .root }}
{{- $values := get $root.Values .component }}
{{- $ports := dict }}
{{- range $name := eq .component "coordinator" | ternary (list "grpc") list | concat (list "health" "metrics") }}
{{- $_ := set $ports $name (include (print "pathcut.port." $name) $root) }}
{{- end }}
{{- $flags := dict "log-format" "json" "drain-timeout" (printf "%ds" (int $root.Values.drainSeconds)) }}
{{- $_ := set $flags "health-listen" (print "0.0.0.0:" $ports.health) }}
{{- $_ := set $flags "metrics-listen" (print "0.0.0.0:" $ports.metrics) }}
{{- $annotations := dict }}
{{- if not $root.Values.monitoring.serviceMonitor.enabled }}
{{- $annotations = dict "prometheus.io/scrape" "true" "prometheus.io/port" $ports.metrics }}
{{- end -}}
metadata:
  labels:
    {{- /* Without the chart's version, so that a new chart alone restarts nothing. */}}
    {{- $selector := include "pathcut.selector" (list $root .component) | fromYaml }}
    {{- merge $selector ($values.podLabels | default dict) | toYaml | nindent 4 }}
  {{- with mergeOverwrite $annotations ($values.podAnnotations | default dict) }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  automountServiceAccountToken: false
  {{- include "pathcut.podBasics" $root | nindent 2 }}
  {{- include "pathcut.placement" $values | indent 2 }}
  terminationGracePeriodSeconds: {{ add $root.Values.drainSeconds 10 }}
  topologySpreadConstraints:
    - topologyKey: kubernetes.io/hostname
      maxSkew: 1
      whenUnsatisfiable: ScheduleAnyway
      labelSelector:
        matchLabels:
          {{- include "pathcut.selector" (list $root .component) | nindent 10 }}
  {{- with .moveStore }}
  initContainers:
    - name: move-store
      {{- include "pathcut.containerBasics" $root | nindent 6 }}
      command: [pathcut-coordinator]
      args: {{ prepend . "move-store" | toJson }}
      {{- include "pathcut.serverResources" $ | indent 6 }}
  {{- end }}
  containers:
    - name: {{ .component }}
      {{- include "pathcut.containerBasics" $root | nindent 6 }}
      command: [pathcut-{{ .component }}]
      args:
        {{- include "pathcut.args" (mergeOverwrite $flags .flags ($values.flags | default dict)) | trim | nindent 8 }}
      ports:
        {{- range $name, $port := $ports }}
        - {name: {{ $name }}, containerPort: {{ $port }}}
        {{- end }}
      # The health port is plaintext even with TLS on, as the kubelet cannot probe through TLS.
      livenessProbe:
        grpc: {port: {{ $ports.health }}, service: liveness}
        periodSeconds: 10
        timeoutSeconds: 5
        failureThreshold: 6
      readinessProbe:
        grpc: {port: {{ $ports.health }}, service: readiness}
        periodSeconds: 3
        timeoutSeconds: 3
      {{- include "pathcut.serverResources" . | indent 6 }}
  volumes:
    {{- include "pathcut.secretVolumes" .secrets | indent 4 }}
    {{- with .caps }}
    - name: caps
      configMap:
        name: {{ quote . }}
    {{- end }}
    {{- with .claim }}
    - name: data
      persistentVolumeClaim:
        claimName: {{ quote . }}
    {{- end }}
{{- end }}

{{/* What each container of that pod is given. */}}
{{- define "pathcut.serverResources" }}
env:
  {{- toYaml .env | nindent 2 }}
resources:
  {{- toYaml ((get .root.Values .component).resources | default dict) | nindent 2 }}
terminationMessagePolicy: FallbackToLogsOnError
volumeMounts:
  {{- include "pathcut.secretMounts" .secrets | indent 2 }}
  {{- if .claim }}
  - {name: data, mountPath: /var/lib/pathcut}
  {{- end }}
  {{- if .caps }}
  - {name: caps, mountPath: /etc/pathcut/caps, readOnly: true}
  {{- end }}
{{- end }}

{{/* Takes (list $ RESOURCE), and tells whether a worker's amount is in "limits" or "requests". */}}
{{- define "pathcut.workerBound" -}}
{{- $resources := (first .).Values.worker.resources | default dict -}}
{{- if dig "limits" (last .) "" $resources -}}
limits
{{- else if dig "requests" (last .) "" $resources -}}
requests
{{- else -}}
{{- fail (printf "worker.resources needs a limit or a request for %s: without one, each worker would size itself to its whole node" (last .)) -}}
{{- end -}}
{{- end }}

{{/* A worker's slots, rounded up as the downward API does. */}}
{{- define "pathcut.workerSlots" -}}
{{- $cpu := index .Values.worker.resources (include "pathcut.workerBound" (list . "cpu")) "cpu" | toString -}}
{{- $cores := divf (trimSuffix "m" $cpu) (hasSuffix "m" $cpu | ternary 1000 1) -}}
{{- (.Values.worker.flags).slots | default (ceil $cores) | int -}}
{{- end }}
