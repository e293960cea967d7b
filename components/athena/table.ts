// The Glue table that reads a layout.
import type * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { KeyPartition, ObjectLayout } from "../shared/layouts";
import { catalogName } from "./options";

const REGEX_SERDE = "org.apache.hadoop.hive.serde2.RegexSerDe";
const JSON_SERDE = "org.openx.data.jsonserde.JsonSerDe";

interface Column {
  name: string;
  type: string;
}

export interface Reader {
  columns: Column[];
  serializationLibrary: string;
  parameters: Record<string, string>;
}

/** The columns of a layout's table, and how a line becomes a row. */
export function readerOf({ format, columns = [], partitions }: Omit<ObjectLayout, "bucketName">): Reader {
  if (format !== "json") {
    // The later lines of a multi-line event have no time. (?s) keeps a stray carriage return from voiding a row.
    const [names, pattern] =
      format === "export"
        ? [["time", "message"], "(?s)(?:(\\d{4}-\\d\\d-\\d\\dT\\S+Z) )?(.*)"]
        : [["message"], "(?s)(.*)"];
    const text = names.map((name) => ({ name, type: "string" }));
    return { columns: text, serializationLibrary: REGEX_SERDE, parameters: { "input.regex": pattern } };
  }
  // Glue refuses a column with a partition's name, and the partition holds the same value.
  const fields = columns.filter(
    (field) => !partitions.some(({ name }) => catalogName(name) === catalogName(field.name)),
  );
  const renamed = fields.filter(({ name }) => catalogName(name) !== name.toLowerCase());
  const mappings = renamed.map(({ name }) => [`mapping.${catalogName(name)}`, name.toLowerCase()]);
  return {
    columns: fields.map(({ name, type }) => ({ name: catalogName(name), type })),
    serializationLibrary: JSON_SERDE,
    parameters: { "ignore.malformed.json": "true", ...Object.fromEntries(mappings) },
  };
}

function projection({ dateFormat, values }: KeyPartition, historyYears: number): Record<string, string> {
  if (dateFormat) {
    const unit = dateFormat.includes("HH") ? "HOURS" : "DAYS";
    return {
      type: "date",
      format: dateFormat,
      range: `NOW-${historyYears}YEARS,NOW`,
      interval: "1",
      "interval.unit": unit,
    };
  }
  return values?.length ? { type: "enum", values: values.join(",") } : { type: "injected" };
}

/** Where the table looks, as keys within the bucket, and the table parameters that fill in its partitions. */
export function locationOf({ template, partitions }: Omit<ObjectLayout, "bucketName">, historyYears: number) {
  const projections = partitions.flatMap((partition) =>
    Object.entries(projection(partition, historyYears)).map(([key, value]) => [
      `projection.${catalogName(partition.name)}.${key}`,
      value,
    ]),
  );
  return {
    folder: template.replace(/[^/]*\$\{.*$/s, ""),
    template: template.replace(/\$\{(\w+)\}/g, (_whole, name: string) => `\${${catalogName(name)}}`),
    projections: Object.fromEntries(projections) as Record<string, string>,
  };
}

export function tableArgs(layout: ObjectLayout, historyYears: number): Omit<aws.glue.CatalogTableArgs, "databaseName"> {
  const { partitions, bucketName } = layout;
  const { columns, ...serDeInfo } = readerOf(layout);
  const { folder, template, projections } = locationOf(layout, historyYears);
  const projected = {
    "projection.enabled": "true",
    "storage.location.template": pulumi.interpolate`s3://${bucketName}/${template}`,
    ...projections,
  };
  return {
    name: catalogName(layout.name),
    tableType: "EXTERNAL_TABLE",
    parameters: { EXTERNAL: "TRUE", ...(partitions.length > 0 && projected) },
    partitionKeys: partitions.map(({ name }) => ({ name: catalogName(name), type: "string" })),
    storageDescriptor: {
      location: pulumi.interpolate`s3://${bucketName}/${folder}`,
      inputFormat: "org.apache.hadoop.mapred.TextInputFormat",
      outputFormat: "org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat",
      columns,
      serDeInfo,
    },
  };
}
