import type { Area } from "../../rule";
import { controlPlaneFlow } from "./control-plane-flow";
import { controlPlaneLogsKept } from "./control-plane-logs-kept";
import { fargateProfileHasRouter } from "./fargate-profile-has-router";
import { fargateRouterConfigAccepted } from "./fargate-router-config-accepted";
import { fargateRouterFlow } from "./fargate-router-flow";
import { fargateRouterKeepsLines } from "./fargate-router-keeps-lines";
import { fargateRouterNamespace } from "./fargate-router-namespace";
import { podIdentityNotOnFargate } from "./pod-identity-not-on-fargate";
import { podsAreSchedulable } from "./pods-are-schedulable";

export const cluster: Area = {
  title: "EKS clusters and Fargate",
  rules: [
    fargateRouterConfigAccepted,
    fargateRouterNamespace,
    fargateRouterKeepsLines,
    fargateProfileHasRouter,
    podIdentityNotOnFargate,
    podsAreSchedulable,
    controlPlaneLogsKept,
  ],
  finders: [fargateRouterFlow, controlPlaneFlow],
};
