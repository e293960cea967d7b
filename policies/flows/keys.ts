import { splitArn } from "../arn";
import type { Graph } from "../graph";
import { findKey } from "../iam/resource-policies";
import { type Resource, UNKNOWN } from "../resource";

/** Whether a key is one that AWS manages for a service, such as `alias/aws/s3`. Its policy cannot be changed. */
export function isAwsManagedKey(key: string): boolean {
  return /(^|:)alias\/aws\//.test(key);
}

/** The ARN of the key that `user` names by ARN, id or alias. */
export function keyArnOf(graph: Graph, key: string, user?: Resource): string {
  const found = findKey(graph, key, user);
  if (found) return graph.arnOf(found);
  if (splitArn(key)) return key;
  return user && key !== UNKNOWN ? graph.arnNear(user, "kms", key.startsWith("alias/") ? key : `key/${key}`) : UNKNOWN;
}
