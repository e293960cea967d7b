import type { ResourceRule } from "../../rule";
import { BUCKET } from "../../types";

export const noForceDestroyInProduction: ResourceRule = {
  name: "no-force-destroy-in-production",
  summary: "No bucket of a production stack has forceDestroy.",
  reason: "A destroy, or a change that replaces the bucket, then deletes every log in it without asking.",
  remedy: "Remove forceDestroy. The productionStacks setting says which stacks count as production.",
  level: "mandatory",
  types: BUCKET,
  checkResource: ({ inputs }, { isProduction }) =>
    isProduction && inputs.forceDestroy === true && "The bucket has forceDestroy in a production stack.",
};
