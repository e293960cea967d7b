# An agent on every node sends container logs to CloudWatch and S3. One application writes files, and gets a sidecar.
config:
  aws:region: eu-west-1

  logflume:buckets:
    archive:
      lifecycle: { expireDays: 365 }

  logflume:cluster:
    create:
      fargateNamespaces: [batch]

  logflume:fargateRouter:
    to: { cloudWatch: { retentionDays: 14 } }

  logflume:nodeAgent:
    excludeNamespaces: [kube-system]
    hostLogs: {}
    to:
      cloudWatch: { retentionDays: 14 }
      bucket: archive

  logflume:sidecars:
    legacy-app:
      namespace: batch
      files: [/var/log/app/*.log]
      multiline: { firstLine: '^\d{4}-\d\d-\d\d ' }
      to: { cloudWatch: { retentionDays: 14 } }
