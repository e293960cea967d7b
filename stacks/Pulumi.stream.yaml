# Log groups streamed through Firehose: named groups as JSON, the audit trail as plain lines in a second account,
# and whatever a third account subscribes. Replace the names and accounts with your own.
config:
  aws:region: eu-west-1

  logflume:buckets:
    archive:
      lifecycle: { infrequentAccessDays: 30, expireDays: 400 }
    central:
      account: { id: "222222222222", deployRoleArn: "arn:aws:iam::222222222222:role/deploy" }
      kms: {}
      lifecycle: { glacierDays: 30, expireDays: 2557 }

  logflume:cloudWatchStream:
    shop:
      logGroups: [/shop/api, /shop/web]
      gbPerDay: 5
      to: { bucket: archive }
    audit:
      logGroups: [/shop/audit]
      filterPattern: '{ $.outcome = "denied" }'
      format: raw
      senders: { accountIds: ["333333333333"] }
      gbPerDay: 0.5
      to: { bucket: central }
