import { tailsOf } from "../../agents/pod-agent-parts";
import { agentConfigsIn } from "../../agents/pod-agents";
import { CONFIG_MAP } from "../../eks/types";
import type { ResourceRule } from "../../rule";

export const agentParsesContainerd: ResourceRule = {
  name: "agent-parses-containerd",
  summary: "A node agent reads containerd's log format.",
  reason: "EKS nodes run containerd. With Docker's parser, lines keep their prefix and stay split, or are dropped.",
  remedy: "Use multiline.parser cri, docker. In Fluentd, use a CRI parser and the concat filter.",
  level: "advisory",
  types: CONFIG_MAP,
  checkResource: (configMap) =>
    agentConfigsIn(configMap)
      .flatMap(tailsOf)
      .filter(({ readsContainers, expectsDocker }) => readsContainers && expectsDocker)
      .map(({ paths }) => `The input for ${paths[0]} parses only Docker's format.`),
};
