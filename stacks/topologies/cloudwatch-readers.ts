import type { TagOptions } from "../../components/shared/common-options";
import type { Topology } from "../topology";

export interface CloudWatchReaderEntry extends TagOptions {}

export const topology: Topology = {
  deploy() {
    throw new Error("cloudWatchReaders is not built yet.");
  },
};
