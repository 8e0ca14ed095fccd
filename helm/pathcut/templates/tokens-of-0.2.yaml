{{- /*
The chart of 0.2 had its tokens in the release, so an upgrade would delete them. This writes their
Secret once more before that, with the annotation that makes Helm leave it.
*/}}
{{- $live := lookup "v1" "Secret" .Release.Namespace (include "pathcut.ownTokenSecret" .) }}
{{- if and (include "pathcut.isOwn" (list . $live)) (not (get $live.metadata.annotations "helm.sh/resource-policy")) }}
{{- $metadata := pick $live.metadata "name" "namespace" "labels" "annotations" }}
{{- $_ := merge $metadata.annotations (dict "helm.sh/hook" "pre-upgrade" "helm.sh/resource-policy" "keep") }}
apiVersion: v1
kind: Secret
{{ dict "metadata" $metadata "data" $live.data | toYaml }}
{{- end }}
