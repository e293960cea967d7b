# Logging for two ECS services. The stack's outputs hold what to add to their task definitions.
config:
  aws:region: eu-west-1

  logflume:buckets:
    archive:
      lifecycle: { expireDays: 365 }

  logflume:ecs:
    checkout:
      logRate: { linesPerSecond: 200 }
      to:
        cloudWatch: { retentionDays: 14 }
        bucket: archive
    thumbnails:
      delivery: non-blocking
      to: { cloudWatch: { retentionDays: 7 } }
