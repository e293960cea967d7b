import type { BucketTarget } from "../shared/settings";

/** The `to` in the settings of a function that sends records. */
export interface RecordTargets {
  bucket?: BucketTarget;
  loki?: LokiTarget;
  openSearch?: OpenSearchTarget;
  http?: HttpTarget;
  /** The secret that holds `SecretHeaders`, if any destination has credentials. */
  secretArn?: string;
}

export interface LokiTarget {
  url: string;
  tenant?: string;
  labels?: Record<string, string>;
}

export interface OpenSearchTarget {
  url: string;
  index: string;
  dailyIndices: boolean;
  /** Sign requests for this Amazon OpenSearch Service domain. */
  domainArn?: string;
}

export interface HttpTarget {
  url: string;
  format: "ndjson" | "json";
  gzip: boolean;
  headers?: Record<string, string>;
}

/** The headers that carry each destination's credentials. */
export type SecretHeaders = Partial<Record<"loki" | "openSearch" | "http", Record<string, string>>>;
