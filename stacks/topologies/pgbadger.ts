import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface PgBadgerEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("pgBadger is not built yet.");
  },
};
