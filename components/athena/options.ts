import type * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import type { ObjectLayout } from "../shared/layouts";
import type { Mistake } from "../shared/options";

/** How logs are queried. */
export interface LogTablesOptions {
  /**
   * The name of the created Glue database.
   * @pattern ^[a-z0-9_]{1,255}$
   * @default the project, the stack and the component's name
   */
  database?: string;
  /**
   * An `s3://` folder for query results, for regions where Athena cannot keep them itself.
   * @pattern ^s3://.+
   * @default Athena keeps results for a day
   */
  resultsLocation?: pulumi.Input<string>;
  /**
   * Gigabytes that one query may scan before it is cancelled.
   * @minimum 1
   * @default 100
   */
  scanLimitGb?: number;
  /**
   * Years back that date partitions reach.
   * @minimum 1
   * @maximum 50
   * @default 10
   */
  historyYears?: number;
}

/** Athena tables over the objects that sources write. */
export interface LogTablesArgs extends LogTablesOptions, TagOptions {
  /** The `layouts` of each source, in one list. */
  layouts: ObjectLayout[];
  /**
   * The region of the database and the workgroup. Use the bucket's, to avoid transfer charges.
   * @format region
   * @default the provider's region
   */
  region?: pulumi.Input<string>;
}

/** Glue and Athena take lower-case letters, digits and underscores. */
export function catalogName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, "_");
}

export function checkLogTables({ layouts }: LogTablesArgs): Mistake[] {
  const tables = layouts.map(({ name }) => catalogName(name));
  return layouts.flatMap(({ name, template, partitions, format, columns }, index) => {
    const mistakes: Mistake[] = [];
    const add = (field: string, value: unknown, problem: string, remedy: string) =>
      mistakes.push({ path: `layouts[${index}].${field}`, value, problem, remedy });
    const used = new Set([...template.matchAll(/\$\{(\w+)\}/g)].map(([, partition]) => partition));
    if (used.size !== partitions.length || partitions.some((partition) => !used.has(partition.name))) {
      add("template", template, "does not name exactly the layout's partitions", "Write each one as ${name}.");
    }
    if (tables.indexOf(catalogName(name)) < index)
      add("name", name, "gives the same table name as another", "Rename one.");
    if (format === "json" && !columns?.length) add("columns", undefined, "is missing", "List the fields of the JSON.");
    return mistakes;
  });
}
