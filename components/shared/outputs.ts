import * as pulumi from "@pulumi/pulumi";

/** `value`, but whatever uses it is created after `resources` and deleted before them. */
export function after<T>(resources: (pulumi.Resource | undefined)[], value: pulumi.Output<T>): pulumi.Output<T> {
  // A URN carries the dependency and, unlike an id, is known in a preview.
  const urns = resources.flatMap((resource) => (resource ? [resource.urn] : []));
  return pulumi.all(urns).apply(() => value);
}
