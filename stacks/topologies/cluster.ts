import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface ClusterEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("cluster is not built yet.");
  },
};
