import type { Area } from "../../rule";
import { deliveryBlocked, deliveryUnknown } from "./delivery";
import { firehoseDiagnostics, functionDiagnostics } from "./diagnostics";
import { functionToBucket } from "./function-to-bucket";
import { alarmsToTopic, bucketNotification, queueToFunction, topicToQueue } from "./notifications";
import { resourceIsReadable } from "./resource-is-readable";
import { ruleToFunction, scheduleToFunction } from "./schedules";
import { firehoseToBucket, logDestination, subscription } from "./subscriptions";
import { taskToLogGroup } from "./task-to-log-group";

export const proof: Area = {
  title: "Delivery proof",
  rules: [deliveryBlocked, deliveryUnknown, resourceIsReadable],
  finders: [
    subscription,
    logDestination,
    firehoseToBucket,
    functionToBucket,
    taskToLogGroup,
    scheduleToFunction,
    ruleToFunction,
    bucketNotification,
    topicToQueue,
    queueToFunction,
    functionDiagnostics,
    firehoseDiagnostics,
    alarmsToTopic,
  ],
};
