import type { ResourceRule } from "../../rule";
import { knownText } from "../../values";
import { hostOutputs, SCRIPT_HOLDERS } from "./scripts";

export const hostScriptHoldsNoKeys: ResourceRule = {
  name: "host-script-holds-no-keys",
  summary: "A host's Fluentd config holds no secret key.",
  reason: "Every process on the host can read user data, as can anyone who may describe the instance or the document.",
  remedy: "Let the instance's role write. For a store other than S3, have the host read the keys from a secret.",
  level: "mandatory",
  types: SCRIPT_HOLDERS,
  checkResource: (holder) =>
    hostOutputs(holder).some(({ section }) => knownText(section.get("aws_sec_key"))) &&
    "The script spells out aws_sec_key.",
};
