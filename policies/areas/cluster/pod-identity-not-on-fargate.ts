import { profileTakes } from "../../eks/clusters";
import { FARGATE_PROFILE, POD_IDENTITY_ASSOCIATION } from "../../eks/types";
import { workloadsIn } from "../../eks/workloads";
import { YES } from "../../iam/truth";
import type { StackRule } from "../../rule";

export const podIdentityNotOnFargate: StackRule = {
  name: "pod-identity-not-on-fargate",
  summary: "No Pod Identity association is for pods on Fargate.",
  reason:
    "Its agent is a DaemonSet, which Fargate does not run. The association is created, and the pods get no credentials.",
  remedy: "Use IRSA for the service account.",
  level: "mandatory",
  types: POD_IDENTITY_ASSOCIATION,
  checkInStack({ inputs: { clusterName, namespace, serviceAccount } }, { graph }) {
    const users = workloadsIn(graph).filter(
      (pods) => pods.namespace === namespace && pods.serviceAccountName === serviceAccount,
    );
    const profile = graph
      .all(FARGATE_PROFILE)
      .filter(({ inputs }) => inputs.clusterName === clusterName)
      .find((each) => [{ namespace }, ...users].some((pods) => profileTakes(each, pods) === YES));
    return profile && `The pods of ${namespace}/${serviceAccount} run on the Fargate profile "${profile.name}".`;
  },
};
