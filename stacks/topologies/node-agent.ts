import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface NodeAgentEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("nodeAgent is not built yet.");
  },
};
