import { splitArn } from "./arn";
import { declaredPlace, type Place, sameAccount } from "./places";
import { type Resource, UNKNOWN } from "./resource";
import { BUCKET } from "./types";
import { isUnknown, knownText, listOf, valueAt } from "./values";

/** How one kind of resource names another, as a `BucketPolicy` names its bucket in `bucket`. Declare it once. */
export interface Link {
  from: string[];
  /** A dotted path into the inputs. It holds one name, id or ARN, or a list of them. */
  path: string;
  to: string[];
}

export interface Linked {
  certain: Resource[];
  /** Those whose link is unknown in a preview, and may or may not lead here. */
  possible: Resource[];
}

interface LinkIndex {
  /** By the target's URN, or by the text that names a target outside the stack. */
  byTarget: Map<string, Linked>;
  adrift: Resource[];
}

const IDENTIFIERS = ["name", "bucket", "url", "keyId"];

/** The resources of a stack, indexed so that no look-up scans them all. */
export class Graph {
  private readonly byUrn = new Map<string, Resource>();
  private readonly byType = new Map<string, Resource[]>();
  private readonly byParent = new Map<string, Resource[]>();
  private readonly byIdentifier = new Map<string, Resource[]>();
  private readonly arns = new Map<Resource, string>();
  private readonly places = new Map<Resource, Place>();
  private readonly memos = new Map<unknown, unknown>();

  constructor(readonly resources: Resource[]) {
    for (const resource of resources) {
      this.byUrn.set(resource.urn, resource);
      append(this.byType, resource.type, resource);
      if (resource.parent) append(this.byParent, resource.parent, resource);
    }
    this.locate();
    resources.forEach((resource, index) => this.identify(resource, index));
  }

  /** The resources of these types that the stack manages. */
  all(types: string | string[]): Resource[] {
    return this.ofTypes(types).filter((resource) => !resource.external);
  }

  get(urn: string | undefined): Resource | undefined {
    return urn === undefined ? undefined : this.byUrn.get(urn);
  }

  childrenOf(resource: Resource): Resource[] {
    return this.byParent.get(resource.urn) ?? [];
  }

  /** The resource with this ARN, id or name. A name is looked up in the account and region of `near`. */
  find(types: string | string[], identifier: unknown, near?: Resource): Resource | undefined {
    if (typeof identifier !== "string") return undefined;
    const found = listOf(types).flatMap((type) => this.byIdentifier.get(`${type} ${identifier}`) ?? []);
    const isLocal = near && !splitArn(identifier) && !identifier.startsWith("https://");
    return isLocal ? found.find((resource) => this.isVisibleFrom(resource, near)) : found[0];
  }

  /** The resource that an input names. In a preview, where the value is unknown, dependencies tell. */
  follow(resource: Resource, path: string, types: string | string[]): Resource | undefined {
    const value = valueAt(resource.inputs, path);
    if (value !== UNKNOWN) return this.find(types, value, resource);
    const candidates = this.dependenciesOf(resource, path, types);
    return candidates.length === 1 ? candidates[0] : undefined;
  }

  /** The ARN of the resource that an input names, or else the input as it is, which may be `UNKNOWN`. */
  arnAt(resource: Resource, path: string, types: string | string[]): string | undefined {
    const target = this.follow(resource, path, types);
    const value = valueAt(resource.inputs, path);
    return target ? this.arnOf(target) : typeof value === "string" && value !== "" ? value : undefined;
  }

  /** The resources that name a target, which is a resource or the name of one outside the stack. */
  linkedTo(target: Resource | string, link: Link): Linked {
    const { byTarget, adrift } = this.once(link, () => this.indexLink(link));
    const { certain = [], possible = [] } = byTarget.get(typeof target === "string" ? target : target.urn) ?? {};
    return { certain, possible: adrift.length > 0 ? [...possible, ...adrift] : possible };
  }

  /** The ARN. In a preview it is a placeholder with `UNKNOWN` parts, which `find` and the authorizer still resolve. */
  arnOf(resource: Resource): string {
    return this.arns.get(resource) ?? UNKNOWN;
  }

  /** The physical name, or `UNKNOWN`. */
  nameOf({ type, inputs, outputs }: Resource): string {
    const key = BUCKET.includes(type) ? "bucket" : "name";
    return knownText(outputs[key]) ?? knownText(inputs[key]) ?? UNKNOWN;
  }

  placeOf(resource: Resource): Place {
    return this.places.get(resource) ?? {};
  }

  /** The ARN of something in the same account and region as `near`. What cannot be seen is `UNKNOWN`. */
  arnNear(near: Resource, service: string, resource: string, region?: string): string {
    const { partition = UNKNOWN, account = UNKNOWN, region: own = UNKNOWN } = this.placeOf(near);
    return `arn:${partition}:${service}:${region ?? own}:${account}:${resource}`;
  }

  /** Computes something once per graph, such as an index that several rules share. */
  once<T>(key: unknown, compute: () => T): T {
    if (!this.memos.has(key)) this.memos.set(key, compute());
    return this.memos.get(key) as T;
  }

  private ofTypes(types: string | string[]): Resource[] {
    return listOf(types).flatMap((type) => this.byType.get(type) ?? []);
  }

  /** A bucket's ARN has no account, so it is learnt from resources of its provider, or else of its credentials. */
  private locate(): void {
    const accounts = new Map<string | undefined, Set<string>>();
    for (const resource of this.resources.filter(({ type }) => type.startsWith("aws:"))) {
      const place = declaredPlace(resource, this.get(resource.provider)?.inputs);
      this.places.set(resource, place);
      if (!place.account || resource.external) continue;
      for (const key of [resource.provider, place.credentials]) {
        accounts.set(key, (accounts.get(key) ?? new Set<string>()).add(place.account));
      }
    }
    for (const [{ provider }, place] of this.places) {
      const [only, other] = accounts.get(provider) ?? accounts.get(place.credentials) ?? [];
      if (other && !place.account) place.credentials = provider;
      else place.account ??= only;
    }
  }

  private identify(resource: Resource, index: number): void {
    const { type, id, inputs, outputs, external } = resource;
    if (type.startsWith("aws:")) this.arns.set(resource, knownText(outputs.arn) ?? this.placeholder(resource, index));
    if (external) return;
    const names = [id, ...IDENTIFIERS.map((key) => knownText(outputs[key]) ?? inputs[key])].map(knownText);
    const unnamedBucket = BUCKET.includes(type) ? splitArn(this.arnOf(resource))?.resource : undefined;
    for (const identifier of new Set([this.arns.get(resource), unnamedBucket, ...names])) {
      if (identifier) append(this.byIdentifier, `${type} ${identifier}`, resource);
    }
  }

  private placeholder(resource: Resource, index: number): string {
    const label = `${UNKNOWN}${index}${UNKNOWN}`;
    if (!BUCKET.includes(resource.type)) {
      const [module = ""] = resource.type.slice("aws:".length).split("/");
      const service = /:Log\w+$/.test(resource.type) ? "logs" : /:Firehose/.test(resource.type) ? "firehose" : module;
      const known = module === "iam" ? "" : undefined;
      return this.arnNear(resource, service === "cloudwatch" ? UNKNOWN : service, label, known);
    }
    return `arn:${this.placeOf(resource).partition ?? UNKNOWN}:s3:::${knownText(this.nameOf(resource)) ?? label}`;
  }

  private isVisibleFrom(resource: Resource, near: Resource): boolean {
    if (BUCKET.includes(resource.type)) return true;
    const [there, here] = [this.placeOf(resource), this.placeOf(near)];
    const isElsewhere = there.region && here.region && there.region !== here.region;
    return sameAccount(there, here) !== false && (!isElsewhere || resource.type.startsWith("aws:iam/"));
  }

  private dependenciesOf(resource: Resource, path: string, types: string | string[]): Resource[] {
    const urns = new Set(resource.propertyDependencies[path.split(".")[0]!]);
    const dependencies = [...urns].flatMap((urn) => this.get(urn) ?? []);
    return dependencies.filter(({ type, external }) => !external && listOf(types).includes(type));
  }

  private indexLink({ from, path, to }: Link): LinkIndex {
    const index: LinkIndex = { byTarget: new Map(), adrift: [] };
    const entry = (key: string) => {
      if (!index.byTarget.has(key)) index.byTarget.set(key, { certain: [], possible: [] });
      return index.byTarget.get(key)!;
    };
    for (const source of this.ofTypes(from)) {
      const values = listOf(valueAt(source.inputs, path));
      for (const value of values.filter(knownText))
        entry(this.find(to, value, source)?.urn ?? value).certain.push(source);
      if (!values.some(isUnknown)) continue;
      const candidates = this.dependenciesOf(source, path, to);
      if (candidates.length === 0) index.adrift.push(source);
      for (const { urn } of candidates) entry(urn)[candidates.length === 1 ? "certain" : "possible"].push(source);
    }
    return index;
  }
}

export function append<Key, Value>(map: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = map.get(key);
  if (list) list.push(value);
  else map.set(key, [value]);
}
