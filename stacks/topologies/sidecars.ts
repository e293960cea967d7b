import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface SidecarEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("sidecars is not built yet.");
  },
};
