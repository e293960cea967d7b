# A highly available Loki on a pool of its own, with Grafana, and an aggregator for a namespace on Fargate.
config:
  aws:region: eu-west-1

  logflume:cluster:
    create:
      fargateNamespaces: [shop]
    shardPools:
      logging:
        instanceTypes: [m6i.large]
        zones: [eu-west-1a, eu-west-1b, eu-west-1c]
        minSize: 1
        maxSize: 4

  logflume:loki:
    replicas: 3
    readers: 2
    queryFrontends: 2
    shardPool: logging
    retentionDays: 30
    grafana: {}

  logflume:aggregators:
    shop:
      namespace: shop
      gbPerDay: 5
      to: { loki: {} }
