import * as aws from "@pulumi/aws";
import * as pulumi from "@pulumi/pulumi";
import type { TagOptions } from "../shared/common-options";
import type { Mistake } from "../shared/options";

/** What every parameter group takes. */
export interface ParameterGroupOptions extends TagOptions {
  /** The parameter group family. */
  family: pulumi.Input<string>;
  /**
   * Create a group for a cluster, which covers every member, in place of one for instances.
   * @default false
   */
  forCluster?: boolean;
  /** More parameters, since a database has only one group. They apply at the next reboot. */
  parameters?: Record<string, pulumi.Input<string>>;
}

/** @param remedies what to do instead, by the name of each parameter that the caller may not set */
export function checkOwnParameters(
  { parameters = {} }: ParameterGroupOptions,
  remedies: Record<string, string>,
): Mistake[] {
  return Object.entries(remedies)
    .filter(([name]) => name in parameters)
    .map(([name, remedy]) => ({ path: `parameters.${name}`, problem: "is set by this component", remedy }));
}

/** A group with the logging settings, and the caller's parameters over them. */
export function createParameterGroup(
  name: string,
  { family, forCluster, parameters: given = {}, tags }: ParameterGroupOptions,
  logging: pulumi.Input<Record<string, string>>,
  description: string,
  parent: pulumi.Resource,
) {
  // RDS refuses "immediate" for a static parameter, and the caller's may be static.
  const parameters = pulumi
    .output(logging)
    .apply((own) => [
      ...applied("immediate", own).filter((parameter) => !(parameter.name in given)),
      ...applied("pending-reboot", given),
    ]);
  const settings = { family, parameters, tags, description };
  // A group's name starts with a letter, and has no capitals and no two hyphens in a row.
  const label = ["logs", ...(name.toLowerCase().match(/[a-z0-9]+/g) ?? [])].join("-");
  if (forCluster) {
    const clusterGroup = new aws.rds.ClusterParameterGroup(label, settings, { parent });
    return { groupName: clusterGroup.name, clusterGroup };
  }
  const group = new aws.rds.ParameterGroup(label, settings, { parent });
  return { groupName: group.name, group };
}

function applied(applyMethod: string, values: Record<string, pulumi.Input<string>>) {
  return Object.entries(values).map(([name, value]) => ({ name, value, applyMethod }));
}
