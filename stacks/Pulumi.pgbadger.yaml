# pgBadger reports on one database, opened from the office. Replace the log group and the address range with your own.
config:
  aws:region: eu-west-1

  logflume:pgBadger:
    orders:
      logGroup: /aws/rds/instance/orders-db/postgresql
      viewers: { cidrs: [203.0.113.0/24] }
      publishEveryMinutes: 30
      extraFlags: [--exclude-appname=pg_dump]
      gbPerDay: 2
