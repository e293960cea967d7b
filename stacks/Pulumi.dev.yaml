# Copies the log files of one RDS instance to a private bucket, every five minutes.
config:
  aws:region: eu-west-1

  logflume:buckets:
    archive:
      lifecycle: { expireDays: 30 }

  logflume:rdsSync:
    orders:
      instances: [orders-db]
      to: { bucket: archive }
