import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface EcsEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("ecs is not built yet.");
  },
};
