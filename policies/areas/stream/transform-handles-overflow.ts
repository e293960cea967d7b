import { functionSettings } from "../../flows";
import type { StackRule } from "../../rule";
import { isSubscribed } from "../../subscriptions";
import { FIREHOSE } from "../../types";
import { decompresses, putBackHop, transformOf } from "./transform";

export const transformHandlesOverflow: StackRule = {
  name: "transform-handles-overflow",
  summary: "A function that unzips a subscription's records can put some back on its stream.",
  reason: "Logs unzip to many times their size. A reply over 6 MB sends its whole batch to the error prefix.",
  remedy: "Allow the function firehose:PutRecordBatch on the stream, and have it put back what does not fit.",
  level: "advisory",
  types: FIREHOSE,
  checkInStack(stream, { graph }) {
    const transform = transformOf(graph, stream);
    // Logflume's own has a flow. Behind Firehose's decompression, the input is already unzipped.
    if (!transform || functionSettings(transform) || decompresses(stream) || !isSubscribed(graph, stream))
      return undefined;
    const { verdict } = putBackHop(graph, transform, stream);
    return verdict === "blocked" && `The function "${transform.name}" may not put records on this stream.`;
  },
};
