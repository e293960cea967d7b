const UNITS = { Bytes: "Bytes", LagSeconds: "Seconds", Errors: "Count" } as const;

export type HandlerMetric = keyof typeof UNITS;

/** Publishes a run's metrics as an embedded-metric log line, which needs no permission, endpoint or API call. */
export function publishMetrics(values: Record<HandlerMetric, number>, details: Record<string, unknown> = {}): void {
  const Metrics = Object.entries(UNITS).map(([Name, Unit]) => ({ Name, Unit }));
  const line = {
    ...details,
    ...values,
    FunctionName: process.env.AWS_LAMBDA_FUNCTION_NAME,
    _aws: {
      Timestamp: Date.now(),
      CloudWatchMetrics: [{ Namespace: "Logflume", Dimensions: [["FunctionName"]], Metrics }],
    },
  };
  // Lambda puts a prefix before console.log lines.
  process.stdout.write(`${JSON.stringify(line)}\n`);
}
