import type { Area } from "../../rule";
import { exportBeforeExpiry } from "./export-before-expiry";
import { exportTaskToBucket, exportToBucket } from "./export-to-bucket";
import { exportWaitsForLateData } from "./export-waits-for-late-data";

export const exportTasks: Area = {
  title: "CloudWatch export tasks",
  rules: [exportBeforeExpiry, exportWaitsForLateData],
  finders: [exportToBucket, exportTaskToBucket],
};
