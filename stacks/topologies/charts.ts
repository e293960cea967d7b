import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface ChartEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("charts is not built yet.");
  },
};
