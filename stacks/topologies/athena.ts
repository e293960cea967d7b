import { LogTables } from "../../components/athena/log-tables";
import type { Topology } from "../topology";
import { topology as buckets } from "./buckets";

/** Tables for each bucket that has `athena`, in the bucket's account and region. */
export const topology: Topology = {
  deploy(stack) {
    if (!stack.config.buckets) return;
    for (const [name, bucket] of Object.entries(stack.use(buckets))) {
      const { athena, tags } = stack.config.buckets?.[name] ?? {};
      if (!athena) continue;
      const args = { ...athena, tags, layouts: stack.layouts.get(name) ?? [], region: bucket.destination.region };
      const tables = new LogTables(name, stack.tagged(args), { parent: bucket });
      stack.outputs.athena = {
        ...stack.outputs.athena,
        [name]: { database: tables.database.name, workgroup: tables.workgroup.name },
      };
    }
  },
};
