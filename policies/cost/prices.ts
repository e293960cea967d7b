/** When the table was compiled. Its prices are second-hand: see docs/cost.md. */
export const PRICES_DATE = "2026-12-21";

/** US dollars in us-east-1, first tier, with no free tier. `prices` in the policy settings replaces any of them. */
export const DEFAULT_PRICES = {
  logsIngestGb: 0.5,
  logsIngestInfrequentGb: 0.25,
  logsStorageGbMonth: 0.03,
  alarmMetricMonth: 0.1,
  customMetricMonth: 0.3,
  dashboardMonth: 3,
  firehoseGb: 0.029,
  firehoseDecompressionGb: 0.00325,
  s3StandardGbMonth: 0.023,
  s3InfrequentGbMonth: 0.0125,
  s3OneZoneGbMonth: 0.01,
  s3GlacierInstantGbMonth: 0.004,
  s3GlacierGbMonth: 0.0036,
  s3DeepArchiveGbMonth: 0.00099,
  s3PutThousand: 0.005,
  kmsKeyMonth: 1,
  secretMonth: 0.4,
  lambdaMillionRequests: 0.2,
  lambdaGbSecond: 0.0000166667,
  dynamoMillionWrites: 0.625,
  fargateVcpuHour: 0.04048,
  fargateGbHour: 0.004445,
  eksClusterHour: 0.1,
  natGatewayHour: 0.045,
  interfaceEndpointHour: 0.01,
  ebsGbMonth: 0.08,
  // A general-purpose instance costs about this for each of its vCPUs.
  ec2VcpuHour: 0.048,
  // Not a price: the share of a log's size that is left after gzip.
  compressedShare: 0.1,
};

export type Prices = typeof DEFAULT_PRICES;

export const HOURS_A_MONTH = 730;
export const DAYS_A_MONTH = HOURS_A_MONTH / 24;
