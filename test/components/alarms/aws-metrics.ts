// Metrics that AWS emits by default, with the dimensions that they carry. The names agree with the catalogue in
// grafana/grafana-aws-sdk, pkg/cloudWatchConsts/metrics.go.
export const AWS_METRICS = [
  { namespace: "AWS/Lambda", dimensions: ["FunctionName"], names: ["Errors", "Invocations", "Throttles"] },
  {
    namespace: "AWS/Firehose",
    dimensions: ["DeliveryStreamName"],
    names: [
      "BytesPerSecondLimit",
      "DeliveryToS3.Bytes",
      "DeliveryToS3.DataFreshness",
      "IncomingBytes",
      "OutputDecompressedRecords.Failed",
      "ThrottledRecords",
    ],
  },
  {
    namespace: "AWS/Logs",
    dimensions: ["DestinationType", "FilterName", "LogGroupName"],
    names: ["DeliveryErrors", "DeliveryThrottling"],
  },
  { namespace: "AWS/Logs", dimensions: ["LogGroupName"], names: ["IncomingBytes", "IncomingLogEvents"] },
  {
    namespace: "AWS/SQS",
    dimensions: ["QueueName"],
    names: ["ApproximateAgeOfOldestMessage", "ApproximateNumberOfMessagesVisible"],
  },
  { namespace: "AWS/Events", dimensions: ["RuleName"], names: ["MatchedEvents"] },
];
