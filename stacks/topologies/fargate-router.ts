import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface FargateRouterEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("fargateRouter is not built yet.");
  },
};
