import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface HostEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("hosts is not built yet.");
  },
};
