# Logs out of CloudWatch without a subscription: export tasks into a second account,
# and a collector that reads this account and a third. Replace the names and accounts with your own.
config:
  aws:region: eu-west-1

  logflume:buckets:
    archive:
      lifecycle: { infrequentAccessDays: 30, expireDays: 400 }
    central:
      account: { id: "222222222222", deployRoleArn: "arn:aws:iam::222222222222:role/deploy" }
      kms: {}
      lifecycle: { glacierDays: 30, expireDays: 2557 }

  logflume:cloudWatchExport:
    lambdas:
      logGroupPrefix: /aws/lambda/shop-
      gbPerDay: 2
      to: { bucket: central }

  logflume:cloudWatchReaders:
    payments:
      account: { id: "333333333333", deployRoleArn: "arn:aws:iam::333333333333:role/deploy" }
      logGroupPrefix: /payments/
      externalId: logflume-payments

  logflume:cloudWatchCollector:
    audit:
      sources:
        - targets:
            - { logGroup: /aws/rds/instance/billing-db/slowquery, streams: ["*billing*"] }
            - { logGroup: /aws/rds/instance/billing-db/slowquery, streams: [NOT, billing-db-2] }
        - { reader: payments, regions: [eu-west-1, us-east-1] }
      mergeJson: true
      gbPerDay: 1
      to: { bucket: archive }
