/** What `NamespaceLogAggregator` deploys. Loki's credentials arrive apart from it, from a Secret. */
export interface AggregatorSettings {
  namespace: string;
  /** Labels for every stream, beside `namespace`, `pod` and `container`. */
  labels: Record<string, string>;
  labelSelector?: string;
  /** The labels of the aggregator's own pods, which it does not follow. */
  ownLabels: Record<string, string>;
  positionsConfigMap: string;
  startFrom: "beginning" | "now";
  saveEverySeconds: number;
  batch: BatchSettings;
  /** Write what Loki refuses, or has not taken after this long, to standard output. */
  stdoutFallback?: { afterSeconds: number };
  /** Where health and metrics are served. */
  port: number;
  to: { loki: { url: string; tenant?: string } };
}

export interface BatchSettings {
  maxBytes: number;
  maxWaitSeconds: number;
  /** Reading stops while this much waits for Loki. */
  bufferBytes: number;
  /** A longer line is sent in parts. */
  maxLineBytes: number;
  gzip: boolean;
}
