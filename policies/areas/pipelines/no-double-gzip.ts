import { kinesisSourceOf, processorsOf, S3_DESTINATION } from "../../flows";
import type { StackRule } from "../../rule";
import { isSubscribed } from "../../subscriptions";
import { FIREHOSE, KINESIS_STREAM } from "../../types";
import { isUnknown, knownText, listOf, valueAt } from "../../values";

export const noDoubleGzip: StackRule = {
  name: "no-double-gzip",
  summary: "A Firehose stream does not compress what CloudWatch Logs has already compressed.",
  reason: "The objects are then gzip inside gzip, which Athena and most other tools cannot read.",
  remedy: "Add the Decompression processor, or set compressionFormat to UNCOMPRESSED.",
  level: "mandatory",
  types: FIREHOSE,
  checkInStack(stream, { graph }) {
    const format = knownText(valueAt(stream.inputs, `${S3_DESTINATION}.compressionFormat`)) ?? "UNCOMPRESSED";
    const isHidden = listOf(valueAt(stream.inputs, `${S3_DESTINATION}.processingConfiguration.processors`)).some(
      isUnknown,
    );
    // A transform is there to unpack the records, whatever else it does.
    const unpacks =
      isHidden ||
      processorsOf(stream).some(({ type }) => type === "Decompression" || type === "Lambda" || isUnknown(type));
    const receiver = graph.find(KINESIS_STREAM, kinesisSourceOf(graph, stream)) ?? stream;
    return (
      format !== "UNCOMPRESSED" &&
      !unpacks &&
      isSubscribed(graph, receiver) &&
      `The stream receives gzip from CloudWatch Logs, and compresses it twice with ${format}.`
    );
  },
};
