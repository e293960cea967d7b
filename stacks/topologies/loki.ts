import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface LokiEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("loki is not built yet.");
  },
};
