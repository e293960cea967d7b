import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import { fitAutoName, fitName } from "../shared/names";
import { readArgs } from "../shared/options";
import { catalogName, checkLogTables, type LogTablesArgs } from "./options";
import { savedQueries } from "./queries";
import { tableArgs } from "./table";

/** A Glue table with partition projection for each source's objects, a workgroup, and saved queries. */
export class LogTables extends pulumi.ComponentResource {
  /** The database. */
  readonly database: aws.glue.CatalogDatabase;
  /** The workgroup that holds the saved queries. */
  readonly workgroup: aws.athena.Workgroup;
  /** The tables, in the order of the layouts. */
  readonly tables: aws.glue.CatalogTable[];
  /** The saved queries. */
  readonly queries: aws.athena.NamedQuery[];

  constructor(name: string, args: LogTablesArgs, opts?: pulumi.ComponentResourceOptions) {
    args = readArgs("LogTables", name, args, checkLogTables);
    super("logflume:index:LogTables", name, {}, opts);
    const { layouts, region, tags, resultsLocation, scanLimitGb = 100, historyYears = 10 } = args;
    const child = { parent: this };

    const databaseName = args.database ?? catalogName(`${pulumi.getProject()}_${pulumi.getStack()}_${name}`);
    this.database = new aws.glue.CatalogDatabase(name, { name: databaseName, region, tags }, child);

    const results = resultsLocation
      ? { resultConfiguration: { outputLocation: resultsLocation } }
      : { managedQueryResultsConfiguration: { enabled: true } };
    const configuration = { ...results, bytesScannedCutoffPerQuery: scanLimitGb * 2 ** 30 };
    // Athena refuses to delete a workgroup that was ever used, otherwise. It holds no logs.
    const workgroup = { configuration, forceDestroy: true, region, tags };
    this.workgroup = new aws.athena.Workgroup(fitAutoName(name, 128), workgroup, child);

    this.tables = layouts.map((layout) => {
      const table = { ...tableArgs(layout, historyYears), databaseName: this.database.name, region };
      return new aws.glue.CatalogTable(`${name}-${layout.name}`, table, child);
    });
    this.queries = layouts.flatMap((layout) =>
      savedQueries(layout).map(({ key, description, sql }) => {
        const saved = { name: fitName(`${layout.name}: ${key}`, 128), description, query: sql };
        const place = { database: this.database.name, workgroup: this.workgroup.name, region };
        return new aws.athena.NamedQuery(`${name}-${layout.name}-${key}`, { ...saved, ...place }, child);
      }),
    );
    this.registerOutputs({ database: this.database.name, workgroup: this.workgroup.name });
  }
}
