import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface RdsSyncEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("rdsSync is not built yet.");
  },
};
