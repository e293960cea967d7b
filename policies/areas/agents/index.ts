import type { Area } from "../../rule";
import { agentBuffersOnDisk } from "./agent-buffers-on-disk";
import { agentConfigHoldsNoSecret } from "./agent-config-holds-no-secret";
import { agentFlow } from "./agent-flow";
import { agentGroupsExpire } from "./agent-groups-expire";
import { agentKeepsOffsets } from "./agent-keeps-offsets";
import { agentKeysDoNotCollide } from "./agent-keys-do-not-collide";
import { agentMayReadPods } from "./agent-may-read-pods";
import { agentNamesGroupsValidly } from "./agent-names-groups-validly";
import { agentOutlastsOutages } from "./agent-outlasts-outages";
import { agentParsesContainerd } from "./agent-parses-containerd";
import { agentRunsOnEveryNode } from "./agent-runs-on-every-node";
import { agentSurvivesLongLines } from "./agent-survives-long-lines";
import { unseenAgent } from "./unseen-agent";

export const agents: Area = {
  title: "Log agents",
  rules: [
    agentOutlastsOutages,
    agentKeepsOffsets,
    agentBuffersOnDisk,
    agentSurvivesLongLines,
    agentParsesContainerd,
    agentNamesGroupsValidly,
    agentGroupsExpire,
    agentKeysDoNotCollide,
    agentConfigHoldsNoSecret,
    agentMayReadPods,
    agentRunsOnEveryNode,
  ],
  finders: [agentFlow, unseenAgent],
};
