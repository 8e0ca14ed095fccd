{{- if and .Values.auth.enabled (not .Values.auth.existingSecret) }}
{{- $kept := (lookup "v1" "Secret" .Release.Namespace (include "pathcut.tokenSecret" .)).data | default dict }}
{{- $client := get $kept "client-token" | b64dec | default (randAlphaNum 40) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "pathcut.metadata" (list . "tokens") | nindent 2 }}
type: Opaque
data:
  client-token: {{ b64enc $client | quote }}
  {{- /* Batches belong to the name, so they stay visible when its token changes. */}}
  client-tokens: {{ get $kept "client-tokens" | default (printf "default %s\n" $client | b64enc) | quote }}
  worker-token: {{ get $kept "worker-token" | default (randAlphaNum 40 | b64enc) | quote }}
  {{- if .Values.auth.operatorToken }}
  operator-token: {{ get $kept "operator-token" | default (randAlphaNum 40 | b64enc) | quote }}
  {{- end }}
{{- end }}
