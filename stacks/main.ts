// The program that Pulumi.yaml runs.
import { deployFromConfig } from "./program";

export = deployFromConfig;
