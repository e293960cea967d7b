# A new cluster with a pool that grows by itself, and a vendor's agent on every node.
# Set the token with: pulumi config set --secret --path 'logflume:charts.collector.secretValues[0].value'
config:
  aws:region: eu-west-1

  logflume:cluster:
    create: {}
    identity: podIdentity
    volumes: true
    shardPools:
      ingest:
        instanceTypes: [m7g.large]
        zones: [eu-west-1a, eu-west-1b]
        minSize: 0
        maxSize: 5

  logflume:charts:
    collector:
      chart: oci://registry.example.com/charts/collector
      version: "1.2.3"
      values:
        logs: { enabled: true }
      secretValues:
        - { path: auth.token, value: replace-me }
      tolerationPaths: [agent.tolerations]
