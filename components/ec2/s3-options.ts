import type * as pulumi from "@pulumi/pulumi";

export const HostStoreAs = {
  Gzip: "gzip",
  GzipCommand: "gzip_command",
  Json: "json",
  Text: "text",
  Lzo: "lzo",
  Lzma2: "lzma2",
  Zstd: "zstd",
  Parquet: "parquet",
} as const;
export type HostStoreAs = (typeof HostStoreAs)[keyof typeof HostStoreAs];

export const HostLineFormat = {
  /** One JSON object a line. */
  Json: "json",
  /** The time, the tag and a JSON object, with tabs between. */
  OutFile: "out_file",
  /** `name:value` pairs, with tabs between. */
  Ltsv: "ltsv",
  /** The line as it was written, or one parsed field. */
  SingleValue: "single_value",
} as const;
export type HostLineFormat = (typeof HostLineFormat)[keyof typeof HostLineFormat];

export const HostStorageClass = {
  Standard: "STANDARD",
  StandardIa: "STANDARD_IA",
  OneZoneIa: "ONEZONE_IA",
  IntelligentTiering: "INTELLIGENT_TIERING",
  GlacierIr: "GLACIER_IR",
  Glacier: "GLACIER",
  DeepArchive: "DEEP_ARCHIVE",
  ReducedRedundancy: "REDUCED_REDUNDANCY",
} as const;
export type HostStorageClass = (typeof HostStorageClass)[keyof typeof HostStorageClass];

export const HostObjectAcl = {
  Private: "private",
  BucketOwnerRead: "bucket-owner-read",
  BucketOwnerFullControl: "bucket-owner-full-control",
} as const;
export type HostObjectAcl = (typeof HostObjectAcl)[keyof typeof HostObjectAcl];

/** What is put in the bucket. */
export interface HostObjectOptions {
  /**
   * The key. It starts with `%{path}`, the prefix, and holds `${chunk_id}`, `%{uuid_flush}` or `%{hex_random}`.
   * It may also hold `strftime` fields, `%{time_slice}`, `%{hms_slice}`, `%{index}`, `%{hostname}`, `${tag}` and
   * `%{file_extension}`.
   * @maxLength 512
   * @default "%{path}%Y/%m/%d/%H/${chunk_id}.%{file_extension}"
   */
  keyFormat?: string;
  /**
   * The compression and extension. Whatever program it needs is installed.
   * @default "gzip"
   */
  storeAs?: HostStoreAs;
  /** For `parquet`: the Avro schema of the records, as JSON. */
  parquetSchema?: string;
  /**
   * How each event is written.
   * @default "json"
   */
  format?: HostLineFormat;
  /**
   * For `single_value`: the parsed field to write.
   * @default the whole line
   */
  messageKey?: string;
  /**
   * The field that gets the event's time.
   * @default "logged_at"
   */
  timeKey?: string;
  /**
   * The `strftime` format of that field, in UTC.
   * @default "%Y-%m-%dT%H:%M:%S.%LZ"
   */
  timeFormat?: string;
  /** A field that gets the tag. */
  tagKey?: string;
  /**
   * The storage class.
   * @default STANDARD
   */
  storageClass?: HostStorageClass;
  /** A canned ACL. A bucket without ACLs, as every new one is, accepts only `bucket-owner-full-control`. */
  acl?: HostObjectAcl;
  /** Other parameters of Fluentd's `<format>` section, such as `delimiter`. */
  formatOptions?: Record<string, string>;
  /** Other parameters of Fluentd's S3 output. One that needs more permissions gets them. */
  pluginOptions?: Record<string, string>;
}

/** How the role in the bucket's account is assumed. */
export interface HostRoleSession {
  /**
   * The session's name, as CloudTrail shows it.
   * @pattern ^[\w+=,.@-]{2,64}$
   * @default `logflume-` and the host's name
   */
  name?: string;
  /**
   * How long credentials last. STS allows a role that is assumed from another role one hour at most.
   * @minimum 900
   * @maximum 3600
   * @default an hour
   */
  durationSeconds?: number;
  /**
   * The external id to present.
   * @format externalId
   * @sensitive
   * @default the bucket's
   */
  externalId?: pulumi.Input<string>;
  /**
   * A policy, as JSON, that narrows the session.
   * @maxLength 2048
   */
  policy?: pulumi.Input<string>;
}

/** A VPC or FIPS endpoint of S3, or another store that speaks its protocol. */
export interface HostS3Endpoint {
  /**
   * The endpoint.
   * @format url
   */
  url: string;
  /**
   * Put the bucket's name in the path, not in the host name.
   * @default false
   */
  pathStyle?: boolean;
  /**
   * A Secrets Manager secret of the form `{"accessKeyId": …, "secretAccessKey": …}`. Each host reads it with the AWS
   * CLI when the shipper starts. The role is then granted the secret, and nothing in S3.
   * @pattern ^arn:aws[a-z-]*:secretsmanager:[a-z0-9-]+:\d{12}:secret:[\w/+=.@-]+$
   */
  keysSecretArn?: pulumi.Input<string>;
  /**
   * The customer managed key that encrypts that secret.
   * @format kmsKeyArn
   */
  keysKmsKeyArn?: pulumi.Input<string>;
}
