import { outputsOf } from "../../agents/pod-agent-parts";
import { agentConfigsIn } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";
import { isUnknown } from "../../values";

const CREDENTIAL =
  /^((http_)?passw(or)?d|(bearer|splunk|hec)_token|(http_)?api_?key|license_key|shared_key|cloud_auth)$/;
const CREDENTIAL_HEADER = /^(authorization|(x|dd)-api-key)\s/i;

export const agentConfigHoldsNoSecret: ResourceRule = {
  name: "agent-config-holds-no-secret",
  summary: "An agent's ConfigMap holds no credential.",
  reason: "Anyone who may view the namespace can read a ConfigMap.",
  remedy: "Put the credential in a Secret, pass it as a variable, and write ${NAME} in the config.",
  level: "mandatory",
  types: CONFIG_MAP,
  checkResource: (configMap) =>
    agentConfigsIn(configMap)
      .flatMap(outputsOf)
      .flatMap(({ plugin, fluentBit, fluentd }) => {
        const ofFluentBit = fluentBit?.keys.flatMap((key) => fluentBit.all(key).map((value) => [key, value] as const));
        const written = (ofFluentBit ?? [...(fluentd?.section.params ?? [])])
          .filter(([key, value]) => CREDENTIAL.test(key) || (key === "header" && CREDENTIAL_HEADER.test(value)))
          .filter(([, value]) => value !== "" && !value.includes("${") && !isUnknown(value));
        return [...new Set(written.map(([key]) => `The ${key} of the ${plugin} output is written out.`))];
      }),
};
