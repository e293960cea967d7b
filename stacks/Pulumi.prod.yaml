# RDS and Aurora logs in an encrypted archive, with the audit logs in a second account.
# Replace the identifiers and the account with your own.
config:
  aws:region: eu-west-1

  logflume:tags: { environment: prod }

  logflume:buckets:
    archive:
      kms: {}
      lifecycle: { infrequentAccessDays: 30, glacierDays: 90, expireDays: 400 }
    audit:
      account: { id: "222222222222", deployRoleArn: "arn:aws:iam::222222222222:role/deploy" }
      kms: {}
      versioning: true
      lifecycle: { glacierDays: 30, deepArchiveDays: 180, expireDays: 2557 }

  logflume:rdsSync:
    databases:
      instances: [orders-db, billing-db]
      clusters: [catalog]
      excludeFiles: [audit/*]
      gzip: true
      gbPerDay: 5
      to: { bucket: archive }
    audit:
      instances: [billing-db]
      files: [audit/*]
      # The audit plugin keeps only ten small files, so a busy server needs frequent polls.
      mode: tail
      tailFrom: oldest
      intervalSeconds: 15
      gzip: true
      gbPerDay: 1
      to: { bucket: audit }
