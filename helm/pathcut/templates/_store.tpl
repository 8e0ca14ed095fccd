{{- define "pathcut.ownClaim" }}{{ include "pathcut.name" . }}-store{{ end }}

{{/* The claim that the coordinator mounts, if any. */}}
{{- define "pathcut.claim" -}}
{{- $store := .Values.store }}
{{- if or (not $store.postgres.existingSecret) $store.postgres.moveFromSqlite }}
{{- $store.sqlite.existingClaim | default (include "pathcut.ownClaim" .) }}
{{- end }}
{{- end }}

{{/* The store that the values ask for, as claim/NAME or secret/NAME. */}}
{{- define "pathcut.store" -}}
{{- with .Values.store.postgres.existingSecret }}secret/{{ . }}
{{- else }}claim/{{ include "pathcut.claim" . }}
{{- end }}
{{- end }}

{{/* The store that has the batches now, if any. During a move, that is still the claim. */}}
{{- define "pathcut.liveStore" -}}
{{- with include "pathcut.liveDeployment" (list . "coordinator") | fromJson }}
{{- $claim := "" }}
{{- $secret := "" }}
{{- range .spec.template.spec.volumes }}
{{- if eq .name "data" }}{{ $claim = .persistentVolumeClaim.claimName }}{{ end }}
{{- if eq .name "store" }}{{ $secret = .secret.secretName }}{{ end }}
{{- end }}
{{- $isCurrent := eq (int .status.observedGeneration) (int .metadata.generation) }}
{{- if and $secret (or (not $claim) (and $isCurrent .status.updatedReplicas .status.readyReplicas)) -}}
secret/{{ $secret }}
{{- else if and $claim (lookup "v1" "PersistentVolumeClaim" $.Release.Namespace $claim) -}}
claim/{{ $claim }}
{{- end }}
{{- end }}
{{- end }}

{{/* Takes a quantity of Kubernetes. */}}
{{- define "pathcut.bytes" -}}
{{- $amount := regexFind "^[0-9.]+" . }}
{{- $units := dict "" 1 "m" 0.001 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "P" 1e15 }}
{{- $binary := dict "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 "Pi" 1125899906842624 }}
{{- mulf $amount (get (merge $units $binary) (trimPrefix $amount .)) | int64 }}
{{- end }}

{{/* store.sqlite.size, or what the claim has if that is less: a volume may fail to grow. */}}
{{- define "pathcut.storeSize" -}}
{{- $size := .Values.store.sqlite.size }}
{{- with lookup "v1" "PersistentVolumeClaim" .Release.Namespace (include "pathcut.claim" .) }}
{{- $has := (.status.capacity).storage | default .spec.resources.requests.storage }}
{{- if lt (include "pathcut.bytes" $has | int64) (include "pathcut.bytes" $size | int64) }}
{{- $size = $has }}
{{- end }}
{{- end }}
{{- $size }}
{{- end }}
