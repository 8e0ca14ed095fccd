{{- /* A Job makes the Secrets, so they belong to no revision. The pods wait for them. */}}
{{- $flags := dict }}
{{- if not .Values.auth.existingSecret }}
{{- $flags = dict "tokens" (include "pathcut.tokenSecret" .) "operator-token" (.Values.auth.operatorToken | default false) }}
{{- end }}
{{- if and (include "pathcut.tlsSecret" .) (not .Values.tls.existingSecret) }}
{{- $name := include "pathcut.name" . }}
{{- $host := include "pathcut.host" . }}
{{- $hosts := list $name (trimSuffix ".svc" $host) $host (print $host ".cluster.local") "localhost" "127.0.0.1" }}
{{- $_ := set $flags "tls" (include "pathcut.tlsSecret" .) }}
{{- $_ := set $flags "hosts" (concat $hosts (.Values.tls.hosts | default list) | join ",") }}
{{- end }}
{{- with list $flags.tokens $flags.tls | compact }}
{{- $rule := dict "apiGroups" (list "") "resources" (list "secrets") "resourceNames" . "verbs" (list "get" "create" "patch") }}
{{- include "pathcut.apiJob" (dict "root" $ "component" "secrets" "command" "make-secrets" "flags" $flags "rules" (list $rule)) }}
{{- end }}
