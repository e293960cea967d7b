import { VERSIONING } from "../../buckets";
import type { StackRule } from "../../rule";
import { BUCKET, FUNCTION } from "../../types";
import { valueAt } from "../../values";
import { rdsSyncSettings } from "./synced-databases";

export const rdsFilesAreNotVersioned: StackRule = {
  name: "rds-files-are-not-versioned",
  summary: "Whole RDS log files go to a bucket without versioning.",
  reason: "The object of a growing file is replaced at every run, and a versioned bucket keeps and bills each copy.",
  remedy: "Use mode: tail, which writes each line once, or a bucket without versioning and object lock.",
  level: "advisory",
  strictLevel: "advisory",
  types: FUNCTION,
  checkInStack(deployed, { graph }) {
    const settings = rdsSyncSettings(deployed);
    const bucket = settings && !settings.tail && graph.find(BUCKET, valueAt(settings, "to.bucket.name"));
    if (!bucket) return undefined;
    const isOn = graph
      .linkedTo(bucket, VERSIONING)
      .certain.some(({ inputs }) => valueAt(inputs, "versioningConfiguration.status") === "Enabled");
    return isOn && `The bucket "${bucket.name}" keeps a version of each live log file from every run.`;
  },
};
