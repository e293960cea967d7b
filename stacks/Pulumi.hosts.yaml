# Elastic Beanstalk hosts that send their files to a bucket in another account, through a role there.
config:
  aws:region: eu-west-1

  logflume:buckets:
    central:
      account: { id: "222222222222", deployRoleArn: "arn:aws:iam::222222222222:role/deploy" }
      lifecycle: { expireDays: 365 }

  logflume:hosts:
    web:
      beanstalkTier: web
      files: [/var/app/current/log/*.log, /var/log/web.stdout.log]
      firstLine: '^\d{4}-'
      parser:
        type: regexp
        expression: '^(?<time>\S+ \S+) (?<level>\w+)'
        timeFormat: "%Y-%m-%d %H:%M:%S"
      to: { bucket: central, prefix: web/ }
