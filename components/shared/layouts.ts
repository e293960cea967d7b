import type * as pulumi from "@pulumi/pulumi";

export const ObjectFormat = {
  /** Plain lines of text. */
  Lines: "lines",
  /** One JSON object a line. */
  Json: "json",
  /** An ISO timestamp, a space and the message, as export tasks write them. */
  Export: "export",
} as const;
export type ObjectFormat = (typeof ObjectFormat)[keyof typeof ObjectFormat];

/** A part of an object's key that varies. */
export interface KeyPartition {
  /** Its name in the template, and as a column. */
  name: string;
  /** For a date, its Java pattern, such as `yyyy/MM/dd`. */
  dateFormat?: string;
  /** Every value it takes. With neither this nor a date format, each query must name the value. */
  values?: string[];
}

/** A field of the JSON objects. */
export interface LayoutColumn {
  /** The field's name. */
  name: string;
  /** Its Athena type, such as `string` or `bigint`. */
  type: string;
}

/** Where and how a source writes its objects. `LogTables` turns each into an Athena table. */
export interface ObjectLayout {
  /** The source, such as `rds-orders`. It names the table. */
  name: string;
  /** The bucket's name. */
  bucketName: pulumi.Input<string>;
  /** The folder that holds the objects, at any depth, with partitions as `${name}`: `rds/${instance}/${day}/`. */
  template: string;
  /** The partitions that the template names. */
  partitions: KeyPartition[];
  /** What the objects hold, after any gzip. */
  format: ObjectFormat;
  /** The fields, for the `json` format. */
  columns?: LayoutColumn[];
}
