import { deployFromConfig } from "logflume/stacks";

export = deployFromConfig;
