import { shortHash } from "../../components/shared/names";
import type { Placement } from "../../components/shared/placement";
import type { Properties } from "../../policies/resource";
import { nameOfUrn } from "../state";

export type ProviderPlace = Placement;

/** What a stand-in works from. Everything is derived from the URN, so two runs agree. */
export interface StandInContext extends ProviderPlace {
  inputs: Properties;
  /** The logical name with the suffix that Pulumi adds. */
  autoName: string;
  /** The `name` input, or what the provider would choose. */
  name: string;
  /** Hex digits that belong to this resource. */
  hex(length: number): string;
  uuid: string;
  /** An ARN in the resource's region and account. */
  arn(service: string, resource: string): string;
  /** An ARN with no region, as IAM's are. */
  globalArn(service: string, resource: string): string;
}

/** Returns `id` and the outputs that are not simply the inputs. */
export type ResourceStandIn = (context: StandInContext) => Properties;
export type InvokeStandIn = (context: StandInContext) => Properties;

export function contextOf(urn: string, inputs: Properties, place: ProviderPlace): StandInContext {
  const { partition, accountId } = place;
  const region: string = inputs.region ?? place.region;
  const hex = (length: number) => shortHash(urn, length);
  const autoName = `${nameOfUrn(urn)}-${hex(7)}`;
  return {
    ...place,
    region,
    inputs,
    autoName,
    name: inputs.name ?? (inputs.namePrefix ? inputs.namePrefix + hex(26) : autoName),
    hex,
    uuid: hex(32).replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    arn: (service, resource) => `arn:${partition}:${service}:${region}:${accountId}:${resource}`,
    globalArn: (service, resource) => `arn:${partition}:${service}::${accountId}:${resource}`,
  };
}

/** The usual resource: known by its name, with an ARN that ends in `<kind><name>`. */
export function named(service: string, kind: string): ResourceStandIn {
  return ({ name, arn }) => ({ id: name, name, arn: arn(service, kind + name) });
}

/** A resource that AWS names, such as `vpc-0123…`. */
export function numbered(service: string, kind: string, idPrefix: string): ResourceStandIn {
  return ({ hex, arn }) => ({ id: `${idPrefix}-${hex(17)}`, arn: arn(service, `${kind}/${idPrefix}-${hex(17)}`) });
}
