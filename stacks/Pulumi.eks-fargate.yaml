# A new cluster whose applications run on Fargate. Their logs go to CloudWatch, and through Firehose to S3.
config:
  aws:region: eu-west-1

  logflume:buckets:
    archive:
      lifecycle: { expireDays: 365 }

  logflume:cluster:
    create:
      fargateOnly: true
      fargateNamespaces: [shop, batch]

  logflume:fargateRouter:
    excludeNamespaces: [kube-system]
    excludePods: ["canary-*"]
    filters: |
      [FILTER]
          Name grep
          Match *
          Exclude log GET /healthz
    to:
      cloudWatch: { retentionDays: 14 }
      bucket: archive
