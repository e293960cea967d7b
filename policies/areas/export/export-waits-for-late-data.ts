import type { ResourceRule } from "../../rule";
import { FUNCTION } from "../../types";
import { exportSettings } from "./exporter";

export const exportWaitsForLateData: ResourceRule = {
  name: "export-waits-for-late-data",
  summary: "A window is exported at least 12 hours after it ends.",
  reason: "AWS may take 12 hours to make an event exportable, and an earlier task completes without it.",
  remedy: "Set settleHours to 12 or more. For logs that must arrive sooner, use a subscription.",
  level: "advisory",
  types: FUNCTION,
  checkResource(deployed) {
    const hours = exportSettings(deployed)?.settleHours;
    return hours < 12 && `Windows are exported ${hours} hours after they end.`;
  },
};
