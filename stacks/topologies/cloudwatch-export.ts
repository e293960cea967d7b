import { CloudWatchExport } from "../../components/cloudwatch/export/cloudwatch-export";
import { checkCloudWatchExport, type CloudWatchExportOptions } from "../../components/cloudwatch/export/options";
import { checkEntries, mapEntries, type Topology } from "../topology";
import { toBucket, type ToBucketConfig } from "./buckets";

/** Archives log groups with scheduled export tasks. */
export interface CloudWatchExportEntry extends CloudWatchExportOptions {
  /** Where the logs go. The bucket must be in the stack's region. */
  to: ToBucketConfig;
}

export const topology: Topology = {
  check: ({ cloudWatchExport }) => checkEntries(cloudWatchExport, checkCloudWatchExport),

  deploy(stack) {
    stack.outputs.cloudWatchExport = mapEntries(stack.config.cloudWatchExport, (entry, name) => {
      const exporter = new CloudWatchExport(name, { ...stack.tagged(entry), to: toBucket(stack, entry.to) });
      stack.signals.push(...exporter.signals);
      stack.addLayouts(entry.to.bucket, exporter.layouts);
      return { functionName: exporter.function.name, roleArn: exporter.roleArn };
    });
  },
};
